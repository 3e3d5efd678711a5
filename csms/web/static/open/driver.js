// The driver's page: how the car is getting on. The form is in driver_form.js.
import { bar, facts, h, patch, say } from "./dom.js";
import { needsForm } from "./driver_form.js";
import { kw, kwh, number, useZone, when } from "./format.js";
import { poll, request } from "./http.js";
import { longReason, stateOf } from "./words.js";

const [, , site, secret] = location.pathname.split("/");
const url = `/api/v1/sites/${site}/driver/${secret}`;
const headers = { "X-Device": deviceName() };
const part = (id) => document.getElementById(id);
const stop = new AbortController();
const SOURCES = { tag: "your card's usual needs", car: "your car", operator: "the operator" };

const form = needsForm(part("needs"), async (body) => show(await request("PUT", url, { body, headers })));
let enteredFor = null;

poll(async () => show(await request("GET", url, { headers })), 3000, stop.signal, (failure) => {
  if (failure?.status !== 404) {
    say(part("trouble"), failure && `${failure.message}. What you see may be out of date.`);
    return;
  }
  stop.abort();
  part("needs").hidden = true;
  patch(part("progress"), heading("idle", "This link is not in use", "Scan the code on the charger again."));
});

function show(bay) {
  useZone(bay.timezone);
  part("place").textContent = `Charger ${bay.charger}${bay.connector > 1 ? ` · ${bay.connector}` : ""}`;
  patch(part("progress"), bay.session ? progress(bay) : withoutCar(bay));
  say(part("elsewhere"), warning(bay.session));
  form.follow(bay);
}

function heading(tone, title, text) {
  return h("div", { role: "status" }, h(`h1.toned.${tone}`, title), h("p.soft", text));
}

function withoutCar(bay) {
  const { group } = stateOf(bay);
  if (group === "offline") return heading("bad", "Out of reach", "This charger is not connected. Please try another.");
  if (group === "problem" || bay.status === "unavailable") {
    return heading("bad", "Out of order", "Please take another charger.");
  }
  return heading("idle", "No car is charging here", "Plug in, and show your card if the charger asks for it. This page follows by itself.");
}

function progress(bay) {
  const { session, now } = bay;
  const { tone, label } = stateOf(bay);
  const goal = session.need_wh ?? Math.max(bay.needs.energy_wh, session.energy_wh);
  const short = session.need_wh !== null && session.expected_wh < 0.95 * session.need_wh;
  const why = bay.status === "faulted" ? "This charger reports a fault." : longReason(session.reason);
  return [
    heading(tone, label, why),
    h(
      "div",
      h("p.amount", h("strong", number(session.energy_wh / 1000, 1)), h("span.soft", session.need_wh === null ? " kWh so far" : ` of ${kwh(session.need_wh)}`)),
      bar("good", session.energy_wh / goal, session.expected_wh / goal),
    ),
    facts(
      ["Charging at", kw(session.power_w)],
      [`Expected by ${when(session.expected_at, now)}`, `about ${kwh(session.expected_wh)}`],
    ),
    short && session.reason !== "car_full" && h("p.notice.warn", "That is less than you need. It may rise when other cars fill up or leave."),
    session.needs_from in SOURCES && h("p.soft.small", `Energy and departure come from ${SOURCES[session.needs_from]}.`),
  ];
}

function warning(session) {
  if (session?.entered_here) enteredFor = remembered("entered", String(session.id), true);
  if (!session?.entered_elsewhere || session.needs_from !== "driver") return null;
  const overruled = (enteredFor ?? remembered("entered", null)) === String(session.id);
  return overruled
    ? "Someone has changed your entry from another phone. The operator has been told. You can enter yours again."
    : "These needs were entered from another phone. If this is your car, enter your own; the operator will be told.";
}

function deviceName() {
  const name = crypto.getRandomValues(new Uint32Array(4)).join("-");
  return remembered("device", remembered("device", null) ?? name, true);
}

/** Reads a value, or writes one. Where storage is switched off, it lasts as long as the page. */
function remembered(key, value, write = false) {
  try {
    if (write) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return value;
  }
}
