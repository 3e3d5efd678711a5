// A month's statement by driver or cost centre, with its downloads and its closing.
import { h, patch } from "../open/dom.js";
import { count, dateTime, kw, kwh, local, money, number } from "../open/format.js";
import { ask, can, path } from "../app/api.js";
import { field, openDialog } from "../app/dialog.js";
import { choices, figure, heading, monthPicker, table } from "../app/parts.js";

const SHOWN = 500;
const VIEWS = {
  driver: { title: "Driver", key: "drivers", nameless: "Without a tag" },
  cost_centre: { title: "Cost centre", key: "cost_centres", nameless: "Without a cost centre" },
};

export default async function statements(context) {
  let by = "driver", shown;
  const picker = monthPicker(local(context.status.now), () => refresh());
  const files = { pdf: h("a.button", { download: true }, "PDF"), xlsx: h("a.button", { download: true }, "Spreadsheet") };
  const content = h("div.stack");
  const address = (month) => `${context.api}/statements/${month}`;

  function show() {
    const url = address(shown.month);
    for (const [ending, link] of Object.entries(files)) link.href = `${url}.${ending}?by=${by}`;
    const choose = (value) => ((by = value), show());
    const switcher = choices("Totals", Object.entries(VIEWS).map(([value, { title }]) => [value, `By ${title.toLowerCase()}`]), by, choose);
    const closer = shown.closable && can("operate") && h("button", { type: "button", onclick: close }, "Close the month");
    patch(content, figures(shown), notices(context, shown), h("div.card.stack", h("div.spread", switcher, closer), list(shown, by, url)));
  }

  function close() {
    const { month } = shown;
    const text = "Its statement then stays as it is, and this cannot be undone. What arrives or changes later shows as a correction in the next month.";
    const work = () => ask("POST", `${address(month)}/close`).then(() => `${month} is closed.`);
    openDialog({ title: `Close ${month}`, text, submit: ["Close the month", work], then: refresh });
  }

  async function sendPrices({ file, column }) {
    const answer = await ask("POST", context.api + path`/prices?name=${file.name}&column=${column ?? ""}`, file);
    return `The prices from ${dateTime(answer.since)} to ${dateTime(answer.until)} are stored.`;
  }

  const importPrices = () =>
    openDialog({
      title: "Import day-ahead prices",
      text: "A CSV or Excel file with a time and a price in each row, such as an export of SMARD or ENTSO-E.",
      content: [
        field("File", { name: "file", type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx" }),
        field("Column", { name: "column", maxlength: 200 }, "The start of its heading, if the file has several columns of prices."),
      ],
      submit: ["Import", sendPrices],
      then: refresh,
    });

  const refresh = context.live(async () => {
    shown = await ask("GET", address(picker.value));
    show();
  }, 60_000);
  await refresh();
  const importer = shown?.day_ahead && can("operate") && h("button", { type: "button", onclick: importPrices }, "Import prices");
  return [heading("Statements", "By the month in which a session started", picker, files.pdf, files.xlsx, importer), content];
}

function figures({ totals, peak, closed_at, closed_by }) {
  const sum = (name) => totals.reduce((all, total) => all + total[name], 0);
  const amounts = (name) => totals.filter((total) => total[name] !== null).map((total) => money(total[name], total.currency)).join(" + ") || null;
  const demand = peak ? `for energy, and ${money(peak.demand_charge, peak.currency)} for a peak of ${kw(peak.power_w)}` : "for the energy";
  return h(
    "div.figures",
    figure("Drivers are charged", amounts("cost"), amounts("cost") ? "with fees and corrections" : "No session had a tariff."),
    figure("The site pays", amounts("purchase_cost"), amounts("purchase_cost") ? demand : "No purchase price is known."),
    figure("Energy", kwh(sum("energy_wh")), `${count(sum("sessions"), "session")}, ${count(sum("corrections"), "correction")}`),
    figure("State", closed_at ? "Closed" : "Open", closed_at ? `${dateTime(closed_at)}, by ${closed_by}` : "Its figures can still change."),
  );
}

function notices(context, { flagged, estimated }) {
  const links = flagged.slice(0, 20).map((id) => [" ", h("a", { href: context.link("sessions", id) }, id)]);
  return [
    flagged.length > 0 && h("p.notice.bad", `The signed meter values of ${count(flagged.length, "session")} failed the check:`, links),
    estimated > 0 && h("p.notice.warn", `Day-ahead prices are missing for ${count(estimated, "session")}, so the fallback price was used.`),
  ];
}

function list(statement, by, url) {
  const { title, key, nameless } = VIEWS[by];
  const link = (name, ending, text) => h("a", { download: true, href: `${url}.${ending}?${by}=${encodeURIComponent(name)}` }, text);
  const columns = [
    [title, "text", ({ name }) => name || h("span.soft", nameless)],
    ["Sessions", "number wide", ({ sessions }) => number(sessions)],
    ["Corrections", "number wide", ({ corrections }) => number(corrections)],
    ["Energy", "number wide", ({ energy_wh }) => kwh(energy_wh)],
    ["Cost", "number", ({ cost, currency }) => money(cost, currency)],
    ["", "number", ({ name }) => [link(name, "pdf", "PDF"), " · ", link(name, "xlsx", "Spreadsheet")]],
  ];
  const rows = statement[key];
  const rest = rows.length > SHOWN && h("p.soft.small.more", `${number(rows.length - SHOWN)} more are in the downloads.`);
  return [table(columns, rows.slice(0, SHOWN), { nothing: "No session started in this month." }), rest];
}
