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

// The address keeps the ticket, so that a reload stays with this session and a new scan does not.
const ticket = () => location.hash.match(/^#(\d{1,10}-[0-9a-f]{24})$/)?.[1];
const look = async () => show(await request("GET", ticket() ? `${url}?ticket=${ticket()}` : url, { headers }));

poll(look, 3000, stop.signal, (failure) => {
  if (failure?.status !== 404) {
    say(part("trouble"), failure && `${failure.message}. What you see may be out of date.`);
    return;
  }
  stop.abort();
  part("needs").hidden = true;
  patch(part("progress"), heading("idle", "This link is not in use", "Scan the code on the charger again."));
});

function show(bay) {
  if (bay.session && !ticket()) history.replaceState(null, "", `#${bay.session.ticket}`);
  useZone(bay.timezone);
  part("place").textContent = `Charger ${bay.charger}${bay.connector > 1 ? ` · ${bay.connector}` : ""}`;
  patch(part("progress"), bay.ended ? total(bay) : bay.session ? progress(bay) : withoutCar(bay));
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
  if (group === "waiting") return heading("warn", "Plugged in", "Charging has not started. Show your card if the charger asks for it.");
  return heading("idle", "No car is charging here", "Plug in, and show your card if the charger asks for it. This page follows by itself.");
}

function total({ ended: { energy_wh, ended_at }, now }) {
  return [
    heading("calm", "Your session has ended", "For another session, scan the code on the charger again."),
    energy_wh !== null && h("p.amount", h("strong", number(energy_wh / 1000, 1)), h("span.soft", " kWh in all")),
    ended_at && facts(["Ended", when(ended_at, now)]),
  ];
}

/** What keeps the car from charging, if anything: a tone, a title and what to do. */
function hindrance({ connected, status, session }) {
  if (!connected) {
    const effect = session.limit_a ? "Your car may go on charging, but its figures are not known." : "Your car gets no current until it is back.";
    return ["bad", "Out of reach", `This charger has lost its connection. ${effect} If this lasts, tell the operator.`];
  }
  if (status === "faulted") return ["bad", "Fault", "This charger reports a fault. Plug in again, or take another charger."];
  if (!session.authorized) return ["bad", "Card not accepted", "Your car gets no current without a card that is accepted here. Show another, or ask the operator."];
  return null;
}

function progress(bay) {
  const { session, now } = bay;
  const { tone, label, group } = stateOf(bay);
  const hindered = hindrance(bay);
  const passed = !session.private && Date.parse(session.expected_at) <= Date.parse(now);
  const expects = !hindered && !passed && !session.private;
  const goal = session.need_wh ?? Math.max(bay.needs.energy_wh, session.energy_wh);
  const short = expects && session.need_wh !== null && session.expected_wh < 0.95 * session.need_wh;
  return [
    heading(...(hindered ?? [tone, group === "full" ? "Not charging" : label, longReason(session.reason)])),
    h(
      "div",
      h("p.amount", h("strong", number(session.energy_wh / 1000, 1)), h("span.soft", session.need_wh === null ? " kWh so far" : ` of ${kwh(session.need_wh)}`)),
      !session.private && bar("good", session.energy_wh / goal, expects ? session.expected_wh / goal : 0),
    ),
    facts(["Charging at", kw(session.power_w)], expects && [`Expected by ${when(session.expected_at, now)}`, `about ${kwh(session.expected_wh)}`]),
    short && session.reason !== "car_full" && h("p.notice.warn", "That is less than you need. It may rise when other cars fill up or leave."),
    passed && !hindered && h("p.notice.warn", `Your car was expected to leave by ${when(session.expected_at, now)}. Please enter a new time.`),
    session.needs_from in SOURCES && h("p.soft.small", `Energy and departure come from ${SOURCES[session.needs_from]}. They are not shown, as anyone can scan this code.`),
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
