// Each circuit's phases: what is measured and what is reserved, beside the other load.
import { bar, h } from "../open/dom.js";
import { amps, kw, number } from "../open/format.js";

export const circuitLegend = (meters) => [
  h("span", h("i.key.good"), "Measured"),
  h("span", h("i.key.good.faint"), "Reserved"),
  meters.length > 0 && h("span", h("i.key.taken"), "Other load"),
];

/** Each parent before its children. */
export function inTreeOrder(circuits, parent = null) {
  return circuits.filter((each) => each.parent === parent).flatMap((each) => [each, ...inTreeOrder(circuits, each.id)]);
}

export function circuitRows({ circuits, meters, alarms }) {
  const overloaded = alarms.some(({ kind }) => kind === "overload");
  return inTreeOrder(circuits).map((circuit) => {
    const least = Math.min(...circuit.available_a);
    const limit = least < circuit.limit_a ? `${amps(Math.floor(least))} for cars, of ${amps(circuit.limit_a)}` : `limit ${amps(circuit.limit_a)}`;
    return h(
      "div.circuit",
      h("div.spread", h("h3", circuit.id, circuit.parent && h("span.soft", ` · on ${circuit.parent}`)), h("span.soft.small", limit)),
      h("div.phases", [0, 1, 2].map((index) => phase(circuit, index, overloaded))),
      circuit.meter && meterLine(meters.find(({ id }) => id === circuit.meter)),
    );
  });
}

function meterLine({ id, fresh, power_w, other_w }) {
  if (!fresh) return h("p.metered.toned.bad", `Meter ${id} is silent: cars have only the safe current`);
  const flow = power_w < 0 ? `${kw(-power_w)} export` : `${kw(power_w)} import`;
  const other = other_w < 0 ? `${kw(-other_w)} of sun to spare` : `${kw(other_w)} other load`;
  return h("p.metered.soft", `Meter ${id}: ${flow} · ${other}`);
}

function phase(circuit, index, overloaded) {
  const [measured, reserved, available] = ["measured_a", "booked_a", "available_a"].map((name) => circuit[name][index]);
  const title = `L${index + 1}: ${number(measured, 1)} A measured, ${number(reserved, 1)} A reserved, ${number(available, 1)} A available`;
  // Each rise in the other load overbooks a circuit for the seconds that cars take to follow.
  const tone = overloaded && reserved > available + 0.05 ? "bad" : measured > available + 0.5 ? "warn" : "good";
  const gauge = bar(tone, measured / circuit.limit_a, reserved / circuit.limit_a);
  gauge.prepend(h("i.taken", { "--part": `${(100 * Math.max(0, 1 - available / circuit.limit_a)).toFixed(1)}%` }));
  return h(
    "div",
    { title, role: "img", "aria-label": title },
    h("p", h("span.soft", `L${index + 1}`), h("span", h("strong", number(measured)), h("span.soft", ` / ${amps(reserved)}`))),
    gauge,
  );
}
