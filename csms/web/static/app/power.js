// The site's power over time, against its limit, setpoint, cap and flexibility.
import { h, patch } from "../open/dom.js";
import { get } from "./api.js";
import { timeChart } from "./chart.js";
import { card, choices } from "./parts.js";

const SPANS = [[3600, "1 h"], [6 * 3600, "6 h"], [86_400, "24 h"], [7 * 86_400, "7 days"]];
// A running server writes a sample at least every ten minutes.
const SILENCE_S = 1500;
const SHORTEST_MS = 60_000;
let span = SPANS[0][0];

export function powerCard(context) {
  const chart = timeChart("The chargers' power over time", ["kW"], context.signal);
  const spans = h("div");
  const young = h("span.soft.small", { hidden: true }, "It fills as the server runs");
  let drawnAt = -Infinity;

  const refresh = context.live(async () => {
    // A longer span costs the server more, and moves less.
    if (performance.now() - drawnAt < span / 4) return;
    const asked = span;
    const history = await get(`${context.api}/history?span_s=${asked}`);
    const points = withGaps(history.at_s, Math.max(SILENCE_S, asked / 100));
    const times = points.map(([seconds]) => 1000 * seconds);
    const kw = (name) => points.map(([, index]) => history[name][index] ?? null).map((watts) => watts && watts / 1000);
    // An order far above what the site can draw binds nothing, and would flatten all else.
    const top = 1.25 * Math.max(...kw("limit_w"), ...kw("power_w"));
    const order = (name) => kw(name).map((value) => (top && value > top ? null : value));
    const series = [
      { name: "Flexibility", tone: "good", kind: "faint", low: kw("min_w"), values: kw("max_w") },
      { name: "Limit", tone: "idle", kind: "dashed", values: kw("limit_w") },
      { name: "Cap", tone: "bad", kind: "dashed", values: order("cap_w") },
      { name: "Setpoint", tone: "calm", kind: "wide", values: order("setpoint_w") },
      { name: "Power", tone: "good", kind: "line", values: kw("power_w") },
    ];
    const now = times.at(-1);
    young.hidden = now - times[0] >= SHORTEST_MS;
    // A young history fills the chart, instead of hiding at its edge.
    await chart.draw(times, series, [Math.min(times[0], now - SHORTEST_MS), now]);
    if (asked === span) drawnAt = performance.now();
  }, 3000);

  function choose(chosen) {
    [span, drawnAt] = [chosen, -Infinity];
    showSpans();
    refresh();
  }
  const showSpans = () => patch(spans, choices("Time shown", SPANS, span, choose));
  showSpans();
  return card("Power over time", h("div.row", young, spans), chart.node);
}

/** [time, index] of each sample, and a time without an index where the server was not running. */
function withGaps(times, longest) {
  return times.flatMap((at, index) => (times[index + 1] - at > longest ? [[at, index], [at + 1]] : [[at, index]]));
}
