// One session, with its power curve.
import { facts, h, patch } from "../open/dom.js";
import { dateTime, duration, kwh, money, number, plain } from "../open/format.js";
import { get, path } from "../app/api.js";
import { timeChart } from "../app/chart.js";
import { card, empty, heading } from "../app/parts.js";
import { stateOfSession } from "./sessions.js";

export default async function sessionPage(context, id) {
  const url = context.api + path`/sessions/${id}`;
  const top = h("div.stack");
  const power = timeChart("Power and energy over time", ["kW", "kWh"], context.signal);
  const current = timeChart("Current and limit over time", ["A"], context.signal);
  const nothing = h("div.card", empty("There are no readings of this session."));
  const charts = h("div.stack", card("Power curve", null, power.node), card("Current and limit", null, current.node));

  function describe(session) {
    const charger = h("a", { href: context.link("chargers", session.charger) }, session.charger);
    const tag = session.tag && h("a", { href: context.link("sessions") + path`?tag=${session.tag}` }, session.tag);
    const listed = facts(
      ["Charger", [charger, `, connector ${session.connector}`]],
      ["Tag", tag],
      ["Holder", session.holder],
      ["Started", dateTime(session.started_at)],
      ["Ended", dateTime(session.ended_at)],
      ["Duration", duration(session.started_at, session.ended_at ?? context.status.now)],
      ["Energy", kwh(session.energy_wh)],
      ["Cost", money(session.cost, session.currency)],
      ["Signed meter values", session.signed ? h("a", { download: true, href: `${url}/signed-values.xml` }, "Download") : null],
      ["Need", kwh(session.need_wh)],
      ["Departure", dateTime(session.departure)],
      ["Needs given by", plain(session.needs_from)],
      ["Pauses", number(session.pauses)],
    );
    patch(top, heading(`Session ${session.id}`, null, stateOfSession(session)), h("div.card", listed));
    charts.hidden = session.readings.length < 2;
    nothing.hidden = !charts.hidden;
  }

  describe(await get(url));
  context.live(async () => {
    const session = await get(url);
    describe(session);
    if (charts.hidden) return;
    const { readings } = session;
    const times = readings.map(({ at }) => at);
    const of = (name, scale = 1) => readings.map((each) => (each[name] === null ? null : each[name] / scale));
    await power.draw(times, [
      { name: "Energy", tone: "calm", kind: "dashed", values: of("energy_wh", 1000), right: true },
      { name: "Power", tone: "good", kind: "line", values: powerKw(readings) },
    ]);
    const terminals = ["warn", "calm", "good"].map((tone, index) => ({ name: `Terminal ${index + 1}`, tone, kind: "line", values: of(`l${index + 1}_a`) }));
    await current.draw(times, [{ name: "Limit", tone: "idle", kind: "wide", values: of("limit_a") }, ...terminals]);
  }, 10_000);
  return [top, nothing, charts];
}

/** As measured; from the energy where a reading has no power. */
function powerKw(readings) {
  return readings.map((reading, index) => {
    if (reading.power_w !== null) return reading.power_w / 1000;
    const next = readings[index + 1];
    const hours = next ? (Date.parse(next.at) - Date.parse(reading.at)) / 3_600_000 : 0;
    return hours > 0 ? Math.max(0, next.energy_wh - reading.energy_wh) / 1000 / hours : null;
  });
}
