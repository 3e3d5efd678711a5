// One car: how it stands, its needs, and the boost.
import { facts, h } from "../open/dom.js";
import { amps, instant, kw, kwh, local, plain, when } from "../open/format.js";
import { Problem } from "../open/http.js";
import { stateOf } from "../open/words.js";
import { call, can } from "./api.js";
import { field, openDialog } from "./dialog.js";

/** `row` is a connector with a session, as the overview lists it. */
export function openCar(context, row, then) {
  const { session } = row;
  const url = `${context.api}/sessions/${session.id}`;
  const state = stateOf(row);
  const operates = can("operate");

  const shown = { energy: session.need_wh && session.need_wh / 1000, departure: session.departure && local(session.departure).slice(0, 16) };
  const changed = (values) => Object.keys(shown).filter((name) => values[name] !== shown[name]);

  async function saveNeeds(values) {
    const { energy, departure } = values;
    const { need_wh, departure: leaves } = await call("GET", url);
    if (need_wh !== session.need_wh || leaves !== session.departure) {
      then?.();
      throw new Problem(409, "someone else has just changed these needs; open the car again");
    }
    if (changed(values).some((name) => values[name] === null)) await call("DELETE", `${url}/needs`);
    if (energy === null && departure === null) return `No needs are set at ${row.name}.`;
    await call("PUT", `${url}/needs`, { energy_wh: energy && 1000 * energy, departure: departure && instant(departure) });
    return `The needs at ${row.name} are saved.`;
  }

  async function switchBoost(values) {
    if (changed(values).length) await saveNeeds(values);
    await call(session.boosted ? "DELETE" : "PUT", `${url}/boost`);
    return session.boosted ? `${row.name} gets its share again.` : `${row.name} goes first until its car leaves.`;
  }

  const needs = h(
    "div.pair",
    field("Need (kWh)", { name: "energy", type: "number", min: 0, step: "any", value: shown.energy }),
    field("Departure", { name: "departure", type: "datetime-local", value: shown.departure }),
  );
  openDialog({
    title: row.name,
    text: `${state.label}. ${state.why}.`,
    content: [
      facts(
        ["Driver", session.driver],
        ["Limit", amps(session.limit_a)],
        ["Power", session.power_w === null ? "Not measured now" : kw(session.power_w)],
        ["Energy so far", kwh(session.energy_wh)],
        ["Needs given by", session.needs_from ? plain(session.needs_from) : "Nobody"],
        !operates && ["Need", kwh(session.need_wh)],
        !operates && ["Departure", when(session.departure, context.status.now)],
      ),
      h("p.row", h("a", { href: context.link("chargers", row.charger) }, "Open the charger"), h("span.soft", "·"), h("a", { href: context.link("sessions", session.id) }, "Open the session")),
      operates && needs,
    ],
    submit: operates && ["Save needs", saveNeeds],
    others: [operates && [session.boosted ? "End boost" : "Boost", switchBoost]],
    then,
  });
}
