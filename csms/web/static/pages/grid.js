// What bounds the site, its meters and inverters, and how setpoints and caps were met.
import { bar, facts, h, patch } from "../open/dom.js";
import { date, exactTime, kw, number, plain, time, when } from "../open/format.js";
import { excel, get, query } from "../app/api.js";
import { allBounds, boundWords } from "../app/bounds.js";
import { pagedList } from "../app/paging.js";
import { badge, card, heading, table } from "../app/parts.js";

export default async function grid(context) {
  const present = h("div.stack");
  await context.live(async () => {
    const site = await get(`${context.api}/overview?connectors=false`);
    const devices = [...site.meters.map((meter) => meterCard(meter, site.now)), ...site.inverters.map(inverterCard)];
    patch(present, boundCard(site), devices.length > 0 && h("div.columns", devices));
  })();
  const nothing = "No setpoint or cap has been given yet.";
  const orders = pagedList(context, `${context.api}/orders`, () => ({}), (items) => table(orderColumns(context), items, { nothing, key: ({ id }) => id }));
  const download = h("a.button", { download: true, href: `${context.api}/orders.csv${query({ excel: excel() })}` }, "Export CSV");
  return [heading("Grid", "What the chargers may draw together, and why"), present, card("Setpoints and caps", download, orders.node)];
}

function boundCard(site) {
  const columns = [
    ["Bound", "tight", ([kind]) => h("strong", boundWords(kind).name)],
    ["Comes from", "text long", ([kind]) => h("span.soft", boundWords(kind).about)],
    ["For chargers", "number", ([, watts]) => kw(watts)],
    ["", "number", ([kind]) => kind === site.bound.kind && badge(kind === "safe_a" ? "warn" : "good", "In force")],
  ];
  const quarter = site.quarter_hour;
  return card(
    "Bounds",
    h("span.soft.small", "The lowest is in force"),
    table(columns, allBounds(site), { key: ([kind]) => kind }),
    quarter &&
      h(
        "div.gauge",
        h("p.spread.small", h("span.soft", `Mean import since ${time(quarter.started_at)}`), h("span", `${kw(quarter.mean_w)} of ${kw(quarter.peak_w)}`)),
        bar(quarter.mean_w > quarter.peak_w ? "warn" : "good", quarter.mean_w / quarter.peak_w),
      ),
  );
}

function meterCard(meter, now) {
  const byPhase = (values) => values && `${values.map((value) => number(value)).join(" · ")}\u00a0A`;
  const trouble = meter.fresh ? meter.problem : `${meter.circuit} is held to its safe current: ${meter.problem ?? "there is no fresh reading"}`;
  const today = meter.read_at && date(meter.read_at) === date(now);
  return card(
    `Meter ${meter.id}`,
    meter.fresh ? badge("good", "Reading") : badge("bad", "Silent"),
    trouble && h(meter.fresh ? "p.notice.warn" : "p.notice.bad", `${meter.fresh ? "Its last reading failed: " : "Circuit "}${trouble}.`),
    facts(
      [meter.power_w < 0 ? "Export" : "Import", kw(meter.power_w && Math.abs(meter.power_w))],
      ["On L1 · L2 · L3", byPhase(meter.current_a)],
      ["Last reading", today ? exactTime(meter.read_at) : meter.read_at ? when(meter.read_at, now) : "Never"],
      ["Other load, less sun", kw(meter.other_w)],
      ["Its recent peak", byPhase(meter.other_a)],
      ["Circuit", `${meter.circuit}, by ${meter.source === "modbus" ? "Modbus" : meter.source.toUpperCase()}`],
    ),
  );
}

function inverterCard({ id, connected, curtailed, power_w, size_w, limit_w, voltage_v }) {
  const state = connected ? (curtailed ? badge("warn", "Held back") : badge("good", "Online")) : badge("bad", "Out of reach");
  return card(
    `Inverter ${id}`,
    state,
    facts(
      ["Output", kw(connected ? power_w : null)],
      ["Size", kw(size_w)],
      ["Limit", limit_w === null ? "None" : kw(limit_w)],
      ["Voltage", connected && voltage_v !== null ? `${number(voltage_v)}\u00a0V` : null],
    ),
  );
}

function orderColumns(context) {
  const { now } = context.status;
  const ending = ({ ended_at, ended_by }) => (ended_at ? h("span.soft", `${plain(ended_by)} ${when(ended_at, now)}`) : badge("good", "Active"));
  const met = ({ met_after_s, watched_s, ended_at }) => {
    if (met_after_s !== null) return `after ${number(met_after_s)}\u00a0s`;
    return watched_s ? (ended_at ? "Never" : "Not yet") : "Not measured";
  };
  return [
    ["Given", "tight", ({ received_at }) => when(received_at, now)],
    ["What", "", ({ kind, power_w }) => `${plain(kind)} ${kw(power_w)}`],
    ["By", "text wide", ({ source }) => source.replace(/^http /, "")],
    ["Met", "", met],
    ["Mean drawn", "number wide", ({ mean_w }) => kw(mean_w)],
    ["State", "number", ending],
  ];
}
