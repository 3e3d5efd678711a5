// The operator's commands to one charger.
import { h, patch } from "../open/dom.js";
import { instant } from "../open/format.js";
import { Problem } from "../open/http.js";
import { ask, can, path } from "../app/api.js";
import { check, field, openDialog, select } from "../app/dialog.js";
import { card } from "../app/parts.js";
import { outcomeOf } from "./charger_answers.js";

const TRIGGERS = [["status", "Its status"], ["meter", "A meter reading"], ["heartbeat", "A heartbeat"], ["firmware", "Its firmware status"], ["diagnostics", "Its diagnostics status"]];

/** Each has a label, an explanation, its fields, and the [method, route, body] for their values. */
function commands(numbers) {
  const several = numbers.length > 1;
  const connector = () => several && select("Connector", "connector", numbers.map((each) => [each, each]));
  const at = (values) => ({ connector: Number(values.connector ?? numbers[0]) });
  const tag = () => field("Tag", { name: "tag", required: true, maxlength: 36 });
  const reservation = () => field("Reservation number", { name: "id", type: "number", min: 1, value: 1, required: true });
  const url = (label) => field(label, { name: "url", type: "url", required: true });
  const all = [
    ["Start", "Start a session in a tag's name.", () => [tag(), connector()], (v) => ["POST", "start", { tag: v.tag, ...at(v) }]],
    ["Stop", "End the session. The driver must start it again.", connector, (v) => ["POST", "stop", at(v)]],
    ["Unlock", "Release the cable. A charger may end its session, or refuse while one runs.", connector, (v) => ["POST", "unlock", at(v)]],
    ["Availability", "Take the charger out of service, or put it back.",
      () => select("It is", "operative", [["yes", "In service"], ["", "Out of service"]]),
      (v) => ["PUT", "availability", { operative: Boolean(v.operative) }]],
    ["Restart", "Its sessions may end.", () => check("At once, without waiting for them", "hard"), (v) => ["POST", "reset", { hard: Boolean(v.hard) }]],
    ["Ask for a report", "It answers in the frame log.", () => select("Report", "message", TRIGGERS), (v) => ["POST", "trigger", v]],
    ["Read its schedule", "The limits that it says it will apply in the next hour.", connector, (v) => ["GET", `schedule?connector=${at(v).connector}`]],
    ["Send the tag list", "Replace the list by which it authorizes when it is offline.", () => null, () => ["PUT", "local-list"]],
    ["Reserve", "Keep a connector for one tag.",
      () => [tag(), field("Until", { name: "until", type: "datetime-local", required: true }), connector(), reservation()],
      (v) => ["PUT", path`reservations/${v.id}`, { tag: v.tag, expires: instant(v.until), ...at(v) }]],
    ["Cancel a reservation", null, reservation, (v) => ["DELETE", path`reservations/${v.id}`]],
  ];
  const guarded = [
    ["Update firmware", "The charger fetches it and restarts.", () => url("Address of the firmware"), (v) => ["POST", "firmware", v]],
    ["Fetch diagnostics", "The charger uploads its log.", () => url("Address to upload to"), (v) => ["POST", "diagnostics", v]],
    ["Clear foreign profiles", "Remove the limits that an earlier back end left in it.", () => null, () => ["POST", "clear-foreign-profiles"]],
    ["Send an OCPP call", "One that could raise a limit is refused.",
      () => [field("Action", { name: "action", required: true, pattern: "[A-Za-z]+" }), h("label.field", "Payload", h("textarea", { name: "payload" }, "{}"))],
      (v) => ["POST", path`calls/${v.action}`, parsed(v.payload ?? "{}")]],
  ];
  return can("admin") ? [...all, ...guarded] : all;
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Problem(0, "the payload is not JSON");
  }
}

export function commandCard(url, numbers, then) {
  const outcome = h("div.stack", { role: "status", hidden: true });

  function open([title, text, content, requestOf]) {
    async function send(values) {
      const [method, route, body] = requestOf(values);
      const answer = await ask(method, `${url}/${route}`, body);
      const { status, accepted, warning, ...details } = answer;
      const said = outcomeOf(answer);
      const more = Object.keys(details).length > 0 && h("pre.lines", JSON.stringify(details, null, 2));
      outcome.hidden = false;
      patch(outcome, h(said.done ? "p.notice.good" : "p.notice.warn", `${title}: ${said.text}`), more);
    }
    openDialog({ title, text, content: content(), submit: ["Send", send], then });
  }

  const buttons = commands(numbers).map((command) => h("button", { onclick: () => open(command) }, command[0]));
  return card("Commands", null, h("div.row.commands", buttons), outcome);
}
