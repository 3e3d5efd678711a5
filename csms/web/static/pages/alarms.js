// What needs attention, and what did.
import { h, patch } from "../open/dom.js";
import { count, dateTime, duration } from "../open/format.js";
import { alarmWords } from "../app/alarm_words.js";
import { ask, call, can, get } from "../app/api.js";
import { action, badge, card, empty, heading, table } from "../app/parts.js";

const sentence = (text) => (text.charAt(0).toUpperCase() + text.slice(1)).replace(/\.?$/, ".");
const key = ({ kind, subject, raised_at }) => `${kind} ${subject} ${raised_at}`;

export default async function alarms(context) {
  const content = h("div.stack");

  function acknowledgement({ kind, subject, acknowledged_by }) {
    if (acknowledged_by) return h("span.soft", `Seen by ${acknowledged_by}`);
    const onclick = action(async () => {
      await call("POST", `${context.api}/alarms/acknowledgements`, { kind, subject });
      await Promise.all([refresh(), context.refreshStatus()]);
    });
    return can("operate") && h("button.slim", { onclick }, "Acknowledge");
  }

  function where(alarm) {
    const { page, place } = alarmWords(alarm);
    return page ? h("a", { href: context.link(...page) }, place) : place;
  }

  const columns = (tone) => [
    ["Alarm", "", (alarm) => badge(tone(alarm), alarmWords(alarm).name)],
    ["Where", "", where],
    ["What happened", "text long", (alarm) => [h("p", sentence(alarm.message)), !alarm.cleared_at && h("p.soft.small", `${alarm.effect} ${alarm.action}`)]],
    ["Since", "tight", (alarm) => dateTime(alarm.raised_at)],
  ];
  const activeColumns = [...columns((alarm) => (alarm.acknowledged_by || alarm.severity === "info" ? "warn" : "bad")), ["", "actions", acknowledgement]];
  const pastColumns = [
    ...columns(() => "idle"),
    ["Lasted", "number wide", (alarm) => duration(alarm.raised_at, alarm.cleared_at)],
    ["Seen by", "number wide", (alarm) => alarm.acknowledged_by ?? "–"],
  ];

  const tested = h("div.stack", { role: "status", hidden: true });
  const sendTest = action(async () => {
    const { items } = await ask("POST", `${context.api}/alarms/tests`);
    const outcome = ({ name, problem }) => (problem ? h("p.notice.bad", `The test did not reach ${name}: ${problem}.`) : h("p.notice.good", `The test was sent to ${name}.`));
    tested.hidden = false;
    patch(tested, items.map(outcome));
  });

  const refresh = context.live(async () => {
    const { active, past, receivers, heartbeat } = await get(`${context.api}/alarms`);
    patch(
      content,
      card("Active", null, table(activeColumns, active, { nothing: "All is well.", key })),
      card("Over", null, table(pastColumns, past, { nothing: "No alarm has ended yet.", key })),
      receiverCard(receivers, heartbeat, sendTest),
    );
  }, 3000);
  await refresh();
  return [heading("Alarms", "An alarm stays active until its cause is gone"), content, tested];
}

function receiverCard(receivers, heartbeat, onclick) {
  const rows = [...receivers, ...(heartbeat ? [{ name: "Heartbeat monitor", ...heartbeat }] : [])];
  const columns = [
    ["Receiver", "text", ({ name }) => name],
    ["State", "text long", ({ problem }) => (problem ? h("span.toned.bad", sentence(problem)) : "No failure is known.")],
    ["Waiting", "number", ({ waiting }) => (waiting ? count(waiting, "message") : "–")],
  ];
  return card(
    "Who is told",
    receivers.length > 0 && can("operate") && h("button", { onclick }, "Send a test"),
    rows.length > 0 && table(columns, rows, {}),
    !receivers.length && empty("Alarms show only on this page. To get them by e-mail, chat or push, add a receiver to the site file."),
  );
}
