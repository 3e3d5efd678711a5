// The site at a glance.
import { h, patch } from "../open/dom.js";
import { count, date, kw, number, plain, when } from "../open/format.js";
import { stateOf } from "../open/words.js";
import { alarmWords } from "../app/alarm_words.js";
import { can, get } from "../app/api.js";
import { boundWords, ownBound } from "../app/bounds.js";
import { openCar } from "../app/car.js";
import { circuitLegend, circuitRows } from "../app/circuits.js";
import { openOrder, openPolicy } from "../app/orders.js";
import { action, card, figure, heading } from "../app/parts.js";
import { powerCard } from "../app/power.js";
import { tileBoard } from "../app/tiles.js";

export default async function overview(context) {
  const top = h("div.stack");
  const circuits = h("div.circuits");
  const legend = h("p.legend");
  const board = tileBoard((row) => {
    if (row.session) openCar(context, row, refresh);
    else location.hash = context.link("chargers", row.charger);
  });

  const refresh = context.live(async () => {
    const site = await get(`${context.api}/overview`);
    patch(top, header(context, site, refresh), figures(context, site, refresh), alarmLine(context, site));
    patch(circuits, circuitRows(site));
    patch(legend, circuitLegend(site.meters));
    board.update(site);
  });
  await refresh();
  return [top, h("div.glance", powerCard(context), card("Circuits", legend, circuits)), board.node];
}

function header(context, site, refresh) {
  const chargers = new Map(site.connectors.map((row) => [row.charger, row.connected]));
  const online = [...chargers.values()].filter(Boolean).length;
  const text = `${when(site.now, site.now)} ${site.timezone} · ${number(online)} of ${count(chargers.size, "charger")} online`;
  const policy = can("operate")
    ? h("button", { onclick: action(() => openPolicy(context, refresh)) }, `Policy: ${site.policy}`)
    : h("span.soft", `Policy: ${site.policy}`);
  return heading(site.id, text, policy);
}

function figures(context, site, refresh) {
  const cars = site.connectors.filter((row) => row.session);
  const byState = Object.groupBy(cars, (row) => stateOf(row).group);
  const groups = ["charging", "waiting", "full", ...["problem", "offline"].filter((group) => byState[group])];
  const inState = (group) => `${number(byState[group]?.length ?? 0)}\u00a0${group === "problem" ? "with a problem" : group}`;
  const far = (at) => Date.parse(at) - Date.parse(site.now) > 30 * 86_400_000;
  const order = (kind, scope, without) => {
    const given = site[kind];
    const onclick = () => openOrder(context, kind, given, refresh);
    const verb = given ? "Change" : "Set";
    const button = can(scope) && h("button.slim", { onclick, "aria-label": `${verb} the ${kind}` }, verb);
    const until = given?.until ? `until ${far(given.until) ? date(given.until) : when(given.until, site.now)}` : "until it is lifted";
    const own = ownBound(site, kind);
    // A setpoint that is given replaces the site's own; of caps, the lowest holds.
    if (own && (!given || (kind === "cap" && own[1] < given.power_w))) {
      return figure(plain(kind), kw(own[1]), [`from ${boundWords(own[0]).phrase}`, given && `; ${kw(given.power_w)} given ${until}`], button);
    }
    return figure(plain(kind), given ? kw(given.power_w) : null, given ? until : without, button);
  };
  const unmeasured = site.unmeasured > 0 && h("span.toned.warn", `; without ${count(site.unmeasured, "car")} not measured now`);
  return h(
    "div.figures",
    figure("Power", kw(site.power_w), [`of ${kw(site.bound.power_w)}, set by `, h("a", { href: context.link("grid") }, boundWords(site.bound.kind).phrase), unmeasured]),
    figure("Cars", number(cars.length), cars.length ? groups.map(inState).join(" · ") : "None is plugged in"),
    order("setpoint", "grid", "No target to follow"),
    order("cap", "cap", "Only the circuits limit"),
  );
}

function alarmLine(context, site) {
  const unseen = site.alarms.filter((alarm) => !alarm.acknowledged_by);
  if (!unseen.length) return null;
  const { name, place } = alarmWords(unseen.at(-1));
  const others = unseen.length > 1 ? `, and ${count(unseen.length - 1, "more alarm")}` : "";
  return h("p.notice.bad.spread", h("span", h("strong", name), `: ${place}${others}`), h("a", { href: context.link("alarms") }, "See alarms"));
}
