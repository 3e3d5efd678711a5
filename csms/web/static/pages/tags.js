// Who may charge.
import { h, patch } from "../open/dom.js";
import { date, kwh, number, plain, when } from "../open/format.js";
import { can, get } from "../app/api.js";
import { action, badge, card, heading, matches, searchBox, table } from "../app/parts.js";
import { editTag, openSync, openTag } from "./tag_forms.js";
import { openImport } from "./tag_import.js";

const SHOWN = 200;

export default async function tags(context) {
  const search = searchBox("Find a tag, name or group", () => draw());
  const [refusals, list] = [h("div"), h("div.stack")];
  const operates = can("operate");
  let all = [];

  function buttons(tag) {
    const verb = tag.blocked ? "Unblock" : "Block";
    const block = action(async () => {
      await editTag(context, tag, { blocked: !tag.blocked });
      await refresh();
      return `${tag.id} is ${verb.toLowerCase()}ed.`;
    });
    return [
      h("button.slim", { onclick: () => openTag(context, tag, true, refresh), "aria-label": `Edit ${tag.id}` }, "Edit"),
      h("button.slim", { onclick: block, "aria-label": `${verb} ${tag.id}` }, verb),
    ];
  }

  function draw() {
    const columns = [
      ["Tag", "text", (tag) => [h("strong", tag.id), tag.name && h("p.soft", tag.name)]],
      ["State", "", (tag) => state(tag, context.status.now)],
      ["Group", "text wide", (tag) => tag.group ?? "–"],
      ["Expires", "tight wide", (tag) => (tag.expires ? date(Date.parse(tag.expires) - 1000) : "–")],
      ["Priority", "number wide", (tag) => tag.priority],
      ["Usual need", "number wide", (tag) => kwh(tag.need_wh)],
      ["Leaves at", "number wide", (tag) => tag.departure?.slice(0, 5) ?? "–"],
      operates && ["", "actions", buttons],
    ];
    const found = all.filter((tag) => matches(search, tag.id, tag.name, tag.group));
    const nothing = all.length ? "No tag matches." : "No tags yet. Add one, import a spreadsheet, or hold a card to a charger.";
    const rest = found.length > SHOWN && h("p.soft.small.more", `${number(found.length - SHOWN)} more: search to find them.`);
    search.hidden = !all.length;
    patch(list, table(columns, found.slice(0, SHOWN), { nothing, key: (tag) => tag.id }), rest);
  }

  function enrol({ tag: id }) {
    const listed = all.find((tag) => tag.id.toUpperCase() === id.trim().toUpperCase());
    const onclick = () => openTag(context, listed ?? { id }, Boolean(listed), refresh);
    return h("button.slim", { onclick, "aria-label": `${listed ? "Review" : "Enrol"} ${id}` }, listed ? "Review" : "Enrol");
  }

  const refresh = context.live(async () => {
    const [listed, refused] = await Promise.all([get(`${context.api}/tags`), get(`${context.api}/refused-tags`)]);
    all = listed.items;
    draw();
    const columns = [
      ["Tag", "text", ({ tag }) => h("strong", tag)],
      ["Where and when", "", ({ charger, at }) => `${charger}, ${when(at, context.status.now)}`],
      ["Why", "wide", ({ verdict }) => plain(verdict)],
      operates && ["", "actions", enrol],
    ];
    refusals.hidden = !refused.items.length;
    patch(refusals, card("Just refused", null, table(columns, refused.items, { key: ({ tag }) => tag, tall: true })));
  }, 4000);
  await refresh();

  const rule = context.status.authorize === "anyone" ? "Anyone may charge here, except blocked and expired tags" : "Only these may charge here";
  const actions = operates && [
    h("button", { onclick: () => openSync(context) }, "Sync to chargers"),
    h("button", { onclick: () => openImport(context, refresh) }, "Import"),
    h("button.primary", { onclick: () => openTag(context, {}, false, refresh) }, "Add a tag"),
  ];
  return [heading("Tags", rule, actions), refusals, h("div.card.stack", search, list)];
}

function state({ blocked, expires }, now) {
  if (blocked) return badge("bad", "Blocked");
  return expires && Date.parse(expires) <= Date.parse(now) ? badge("warn", "Expired") : badge("good", "Active");
}
