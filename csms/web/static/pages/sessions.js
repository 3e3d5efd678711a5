// The sessions, with filters and the export.
import { h } from "../open/dom.js";
import { dateTime, duration, kwh, money } from "../open/format.js";
import { shortReason } from "../open/words.js";
import { excel, query } from "../app/api.js";
import { field, select } from "../app/dialog.js";
import { pagedList } from "../app/paging.js";
import { badge, heading, table } from "../app/parts.js";

export default function sessions(context) {
  const given = (name, more) => ({ name, value: context.search.get(name), ...more });
  const states = [["", "All"], ["true", "Open"], ["false", "Ended"]];
  const form = h(
    "form.filters",
    { "aria-label": "Filters", oninput: apply, onsubmit: (event) => event.preventDefault() },
    field("Charger", given("charger", { maxlength: 200 })),
    field("Tag", given("tag", { maxlength: 200 })),
    field("From", given("from", { type: "date", max: "9999-12-31" })),
    field("To", given("to", { type: "date", max: "9999-12-31" })),
    select("State", "active", states, context.search.get("active")),
  );
  const filters = () => Object.fromEntries(new FormData(form));
  const download = h("a.button", { download: true }, "Export CSV");
  const aim = () => (download.href = `${context.api}/sessions.csv${query({ ...filters(), excel: excel() })}`);

  function apply() {
    // So that the way back from a session finds the filters again.
    history.replaceState(null, "", context.link("sessions") + query(filters()));
    aim();
    list.restart();
  }

  const columns = [
    ["Started", "tight", (each) => h("a", { href: context.link("sessions", each.id) }, dateTime(each.started_at))],
    ["Charger", "", (each) => [each.charger + (each.connector > 1 ? ` · ${each.connector}` : ""), each.active && h("span.narrow", " ", badge("good", "Open"))]],
    ["Tag", "text wide", (each) => each.tag ?? "–"],
    ["State", "wide", stateOfSession],
    ["Duration", "number wide", (each) => duration(each.started_at, each.ended_at ?? context.status.now)],
    ["Need", "number wide", (each) => kwh(each.need_wh)],
    ["Energy", "number", (each) => kwh(each.energy_wh)],
  ];
  const list = pagedList(context, `${context.api}/sessions`, filters, (items) => {
    const nothing = query(filters()) ? "No session matches these filters." : "No car has charged here yet.";
    const cost = items.some(({ currency }) => currency) && ["Cost", "number wide", (each) => money(each.cost, each.currency)];
    return table([...columns, cost], items, { nothing, key: (each) => each.id });
  });
  aim();
  return [heading("Sessions", "Newest first", download), h("div.card.stack", form, list.node)];
}

export function stateOfSession({ active, reason, stop_reason }) {
  const why = active ? shortReason(reason) : stop_reason;
  return h("span.row", active ? badge("good", "Open") : badge("idle", "Ended"), why && h("span.soft", why));
}
