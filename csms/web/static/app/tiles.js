// A tile for each connector, by circuit. Only those that have changed are touched.
import { bar, h, merge, patch } from "../open/dom.js";
import { amps, kw, kwh, number, when } from "../open/format.js";
import { stateOf, STATES } from "../open/words.js";
import { inTreeOrder } from "./circuits.js";
import { choices, empty, matches, searchBox } from "./parts.js";

/** A connector's number is named only where its charger has several. */
export function withNames(rows) {
  const several = new Set(rows.filter((row) => row.connector > 1).map((row) => row.charger));
  return rows.map((row) => ({ ...row, name: several.has(row.charger) ? `${row.charger} · ${row.connector}` : row.charger }));
}

export function tileBoard(onOpen) {
  const search = searchBox("Find a charger or driver", () => draw());
  const filters = h("div");
  const groups = h("div.stack");
  const tiles = new Map();
  let site, rows, group = "all", arrangement;

  function tileOf(row) {
    const key = `${row.charger}/${row.connector}`;
    const holds = JSON.stringify(row);
    let known = tiles.get(key);
    if (known?.holds !== holds) {
      const fresh = tile(row, site.now, () => onOpen(row));
      if (known) merge(known.node, fresh);
      tiles.set(key, (known = { holds, node: known?.node ?? fresh }));
    }
    return known.node;
  }

  function choose(chosen) {
    group = chosen;
    draw();
  }

  function draw() {
    const counts = Object.groupBy(rows, (row) => row.state.group);
    const present = Object.entries(STATES).filter(([name]) => counts[name] || name === group);
    const options = present.map(([name, { label }]) => [name, `${label} ${number(counts[name]?.length ?? 0)}`]);
    patch(filters, choices("Show", [["all", `All ${number(rows.length)}`], ...options], group, choose));

    const shown = (group === "all" ? rows : (counts[group] ?? [])).filter((row) => matches(search, row.name, row.session?.driver));
    shown.forEach(tileOf);
    const wanted = JSON.stringify(shown.map((row) => [row.circuit, row.name]));
    if (wanted === arrangement) return;
    arrangement = wanted;
    const focused = groups.contains(document.activeElement) ? document.activeElement : null;
    const byCircuit = Map.groupBy(shown, (row) => row.circuit);
    const sections = inTreeOrder(site.circuits)
      .filter(({ id }) => byCircuit.has(id))
      .map(({ id }) => h("div.group", h("h3", id), h("div.tiles", byCircuit.get(id).map(tileOf))));
    const nothing = rows.length ? "No connector matches." : "This site has no chargers yet. Add them to the site file, and send the server SIGHUP.";
    groups.replaceChildren(...(sections.length ? sections : [h("div.card", empty(nothing))]));
    focused?.focus({ preventScroll: true });
  }

  return {
    node: h("section.stack", { "aria-label": "Connectors" }, h("div.spread", h("h2", "Connectors"), h("div.row", filters, search)), groups),
    update(latest) {
      site = latest;
      rows = withNames(site.connectors).map((row) => ({ ...row, state: stateOf(row) }));
      draw();
    },
  };
}

function tile({ name, session, state }, now, onclick) {
  const top = h("span.spread", h("strong.name.cut", name), h(`span.badge.${state.tone}`, state.label));
  if (!session) return h(`button.tile.${state.tone}`, { onclick }, top, h("span.soft.why", state.why));
  const { energy_wh, need_wh, departure } = session;
  const energy = need_wh === null ? kwh(energy_wh) : `${number(energy_wh / 1000, 1)} / ${number(need_wh / 1000, need_wh < 10_000 ? 1 : 0)} kWh`;
  return h(
    `button.tile.${state.tone}`,
    { onclick },
    top,
    h("span.spread", h("strong.limit", amps(session.limit_a)), h("span.soft", kw(session.power_w))),
    h("span.cut", state.why),
    h("span.spread.soft", h("span", energy), departure && h("span.cut", `by ${when(departure, now)}`)),
    need_wh > 0 && bar(state.tone, energy_wh / need_wh),
  );
}
