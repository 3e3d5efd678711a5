// One charger: its readings and profiles, and what it has said and been told.
import { facts, h, patch } from "../open/dom.js";
import { amps, dateTime, exactTime, kw, kwh, number, plain, when } from "../open/format.js";
import { stateOf } from "../open/words.js";
import { can, get, path } from "../app/api.js";
import { openCar } from "../app/car.js";
import { badge, card, heading, table } from "../app/parts.js";
import { withNames } from "../app/tiles.js";
import { commandCard } from "./charger_commands.js";
import { frameCard } from "./charger_frames.js";
import { settingsCard } from "./charger_settings.js";
import { connection } from "./chargers.js";
import { commissioningCard } from "./commissioning.js";

const OUTCOMES = { accepted: "good", refused: "bad", unknown: "warn" };

export default async function chargerPage(context, id) {
  const url = path`/api/v1/chargers/${id}`;
  const first = await get(url);
  const numbers = first.connectors.map((connector) => connector.id);
  const [top, records] = [h("div.stack"), h("div.stack")];
  let hasReport = false;

  const refresh = context.live(async () => {
    const [charger, connectors] = await Promise.all([get(url), get(`${url}/connectors`)]);
    const { items, limits } = connectors;
    hasReport = connectors.commissioned;
    const sessions = h("a.button", { href: `${context.link("sessions")}${path`?charger=${id}`}` }, "Sessions");
    const code = can("operate") && h("a.button", { href: `${context.link("codes")}${path`?charger=${id}`}` }, "QR code");
    patch(
      top,
      heading([id, " ", connection(charger)], `${charger.vendor} ${charger.model}`.trim() || "It has not introduced itself", sessions, code),
      h("div.columns", withNames(items).map((row) => connectorCard(context, row, refresh)), identityCard(charger)),
    );
    patch(records, h("div.columns", limitCard(limits, context.status.now, numbers.length > 1), noticeCard(charger)), departureCard(charger));
  });
  await refresh();
  const operates = can("operate");
  return [
    top,
    operates && commandCard(url, numbers, refresh),
    commissioningCard(context, url, numbers, () => hasReport),
    operates && settingsCard(url),
    records,
    operates && frameCard(context, url),
  ];
}

function connectorCard(context, row, refresh) {
  const { session, profile, default_profile } = row;
  const reading = row.reading_fresh ? row.reading : null;
  const state = stateOf(row);
  const byTerminal = (values, digits, unit) =>
    values?.some((value) => value !== null) ? `${values.map((value) => number(value, digits)).join(" · ")} ${unit}` : null;
  const open = session && h("button.slim", { onclick: () => openCar(context, row, refresh) }, can("operate") ? "Needs and boost" : "Needs");
  return card(
    `Connector ${row.connector}`,
    open,
    h("p.row", badge(state.tone, state.label), h("span.soft", state.why)),
    facts(
      ["Power", kw(reading?.power_w)],
      ["Current", byTerminal(reading?.current_a, 1, "A")],
      ["Voltage", byTerminal(reading?.voltage_v, 0, "V")],
      ["Session's profile", describe(profile)],
      ["Default profile", describe(default_profile)],
      ["Booked on L1 · L2 · L3", byTerminal(row.booked_a, 0, "A")],
      ["Driver", session?.driver],
      ["Energy so far", kwh(session?.energy_wh)],
      ["Last reading", row.reading && `${number(row.reading_age_s)} s ago`],
      ["Circuit", row.circuit],
      ["Wired to", row.phases.join(" · ")],
      ["Range", `${row.min_a} to ${amps(row.max_a)}`],
    ),
  );
}

function describe({ limit_a, fallback_a, unconfirmed_a }) {
  const held = limit_a === null ? "None" : amps(limit_a) + (fallback_a < limit_a ? `, then ${amps(fallback_a)}` : "");
  return unconfirmed_a.length ? `${held} (${unconfirmed_a.map(amps).join(", ")} unconfirmed)` : held;
}

function identityCard(charger) {
  const { shape, clock_offset_s: offset } = charger;
  return card(
    "About it",
    null,
    facts(
      ["OCPP", charger.version],
      ["Serial number", charger.serial || null],
      ["Firmware", charger.firmware || null],
      ["Its clock", offset === null ? null : Math.abs(offset) < 5 ? "Right" : `${number(Math.abs(offset))} s ${offset > 0 ? "ahead" : "behind"}`],
      ["Limits go as", `${shape.purpose} in ${shape.unit}, ${shape.kind.toLowerCase()}`],
      ["That form is proven", shape.proven ? "Yes" : "Not yet"],
    ),
  );
}

function limitCard(limits, now, several) {
  const columns = [
    ["Time", "tight", ({ at }) => (when(at, now).length > 5 ? when(at, now) : exactTime(at))],
    several && ["Connector", "", (limit) => limit.connector],
    ["For", "", (limit) => (limit.transaction === null ? "Default" : "Session")],
    ["Limit", "number", (limit) => amps(limit.limit_a) + (limit.fallback_a === null ? "" : `, then ${amps(limit.fallback_a)}`)],
    ["Answer", "number", ({ outcome }) => badge(OUTCOMES[outcome] ?? "idle", plain(outcome))],
  ];
  return card("Limits sent", null, table(columns, limits, { nothing: "None has been sent.", tall: true }));
}

function departureCard({ departures }) {
  const columns = [["What", "text", ([what]) => what], ["Times", "number", ([, times]) => number(times)]];
  return card("Departures from the schema", null, table(columns, Object.entries(departures), { nothing: "It has kept to the schema." }));
}

function noticeCard({ notices }) {
  const columns = [
    ["Time", "tight", ({ at }) => dateTime(at)],
    ["Topic", "", ({ topic }) => plain(topic)],
    ["", "text long", ({ text }) => text],
  ];
  return card("Notices", null, table(columns, notices, { nothing: "Nothing has happened.", tall: true }));
}
