// The energy per tag, a month at a time.
import { bar, h, patch } from "../open/dom.js";
import { kwh, local, money, number } from "../open/format.js";
import { excel, get, query } from "../app/api.js";
import { figure, heading, monthPicker, table } from "../app/parts.js";

const SHOWN = 500;

export default async function energy(context) {
  const picker = monthPicker(local(context.status.now), () => refresh());
  const download = h("a.button", { download: true }, "Export CSV");
  const content = h("div.stack");

  const refresh = context.live(async () => {
    const { month, items } = await get(`${context.api}/energy?month=${picker.value}`);
    download.href = `${context.api}/energy.csv${query({ month, excel: excel() })}`;
    patch(content, totals(items), h("div.card.stack", list(context, month, items)));
  }, 15_000);
  await refresh();
  return [heading("Energy", "Per tag, by the month in which a session started", picker, download), content];
}

function totals(items) {
  const sum = (name) => items.reduce((total, item) => total + item[name], 0);
  const [energy, sessions] = [sum("energy_wh"), sum("sessions")];
  return h(
    "div.figures",
    figure("Energy", kwh(energy), "in this month"),
    figure("Sessions", number(sessions), "open ones included"),
    figure("Tags", number(new Set(items.map(({ tag }) => tag).filter(Boolean)).size), "that charged"),
    figure("Mean", kwh(sessions ? energy / sessions : null), "per session"),
  );
}

function list(context, month, items) {
  const [year, place] = month.split("-").map(Number);
  const days = { from: `${month}-01`, to: new Date(Date.UTC(year, place, 0)).toISOString().slice(0, 10) };
  const columns = [
    ["Tag", "text", ({ tag }) => (tag ? h("a", { href: context.link("sessions") + query({ tag, ...days }) }, tag) : h("span.soft", "Without a tag"))],
    ["Name", "text", ({ name }) => name ?? "–"],
    ["Group", "text wide", ({ group }) => group ?? "–"],
    ["Sessions", "number wide", ({ sessions }) => number(sessions)],
    ["Energy", "number", ({ energy_wh }) => kwh(energy_wh)],
    items.some(({ currency }) => currency) && ["Cost", "number", ({ cost, currency }) => money(cost, currency)],
    ["", "share wide", ({ energy_wh }) => bar("good", energy_wh / items[0].energy_wh)],
  ];
  const rest = items.length > SHOWN && h("p.soft.small.more", `${number(items.length - SHOWN)} more are in the export.`);
  return [table(columns, items.slice(0, SHOWN), { nothing: "No session started in this month." }), rest];
}
