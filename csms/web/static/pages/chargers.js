// Every charger of the site, and those whose connection is refused.
import { h, patch } from "../open/dom.js";
import { count, dateTime, kw, number } from "../open/format.js";
import { get } from "../app/api.js";
import { badge, card, heading, matches, searchBox, table } from "../app/parts.js";

const SHOWN = 200;

export default async function chargers(context) {
  const search = searchBox("Find a charger", () => draw());
  const [refused, list] = [h("div"), h("div.card.stack")];
  const total = h("span");
  let all = [];

  function draw() {
    const found = all.filter((each) => matches(search, each.id, each.vendor, each.model, each.connectors[0].circuit));
    const columns = [
      ["Charger", "text", (each) => h("a", { href: context.link("chargers", each.id) }, each.id)],
      ["State", "", connection],
      ["Circuit", "", (each) => [...new Set(each.connectors.map(({ circuit }) => circuit))].join(", ")],
      ["Make", "text wide", (each) => `${each.vendor} ${each.model}`.trim() || "–"],
      ["Firmware", "text wide", (each) => each.firmware || "–"],
      ["OCPP", "wide", (each) => each.version ?? "–"],
      ["Cars", "number wide", (each) => `${each.connectors.filter(({ session }) => session).length} of ${each.connectors.length}`],
      ["Power", "number", (each) => kw(powerOf(each))],
    ];
    const nothing = all.length ? "No charger matches." : "This site has no chargers yet. One that tries to connect shows up here.";
    const rest = found.length > SHOWN && h("p.soft.small.more", `${number(found.length - SHOWN)} more: search to find them.`);
    patch(list, table(columns, found.slice(0, SHOWN), { nothing, key: (each) => each.id }), rest);
  }

  await context.live(async () => {
    const [site, turnedAway] = await Promise.all([get(context.api), get("/api/v1/knocks")]);
    all = site.chargers;
    total.textContent = `${count(all.length, "charger")} in the site file`;
    draw();
    refused.hidden = !turnedAway.items.length;
    patch(refused, refusedCard(turnedAway.items));
  }, 5000)();
  return [heading("Chargers", total, search), refused, list];
}

/** Null unless it is online and every car on it is measured now. */
function powerOf({ connected, connectors }) {
  const sessions = connectors.map(({ session }) => session).filter(Boolean);
  const known = connected && sessions.every(({ fresh, power_w }) => fresh && power_w !== null);
  return known ? sessions.reduce((sum, { power_w }) => sum + power_w, 0) : null;
}

export function connection({ connected, under_control }) {
  if (!connected) return badge("bad", "Offline");
  return under_control ? badge("good", "Online") : badge("warn", "Not under control");
}

function refusedCard(items) {
  const columns = [
    ["Name", "text", (refusal) => h("strong", refusal.charger || "(no name)")],
    ["From", "tight", (refusal) => refusal.address],
    ["Last try", "tight", (refusal) => `${dateTime(refusal.last)} (${number(refusal.count)}×)`],
    ["Why", "text long", (refusal) => refusal.reason],
    ["To add it to the site file", "long", (refusal) => refusal.lines && h("pre.lines", refusal.lines)],
  ];
  return card("Turned away", null, table(columns, items, { key: (refusal) => refusal.charger, tall: true }));
}
