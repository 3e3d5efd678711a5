// Dialogs that edit and hand out tags.
import { h } from "../open/dom.js";
import { count, instant, local } from "../open/format.js";
import { Problem } from "../open/http.js";
import { ask, call, get, path } from "../app/api.js";
import { check, field, openDialog } from "../app/dialog.js";

const AT_ONCE = 4;

/** Sends only what differs from the tag as it was shown, so that others' changes stay. */
export function editTag(context, tag, fields) {
  const changed = Object.keys(fields).filter((name) => fields[name] !== tag[name]);
  const pick = (from) => Object.fromEntries(changed.map((name) => [name, from[name]]));
  return call("PATCH", context.api + path`/tags/${tag.id}`, { was: pick(tag), to: pick(fields) });
}

export function openTag(context, tag, listed, then) {
  const lastDay = tag.expires ? local(Date.parse(tag.expires) - 1000).slice(0, 10) : null;
  const endOf = (day) => new Date(Date.parse(instant(`${day}T23:59:59`)) + 1000).toISOString();

  async function save({ id, name, group, blocked, until, priority, need, departure }) {
    if (!listed) {
      const { items } = await get(`${context.api}/tags`);
      if (items.some((each) => each.id.toUpperCase() === id.trim().toUpperCase())) throw new Problem(409, "that tag is in the list already");
    }
    const expires = until === lastDay ? tag.expires : until && endOf(until);
    const leaves = departure === tag.departure?.slice(0, 5) ? tag.departure : departure;
    const fields = { name, group, blocked: Boolean(blocked), expires, priority, need_wh: need && Math.round(1000 * need), departure: leaves };
    await (listed ? editTag(context, tag, fields) : call("PUT", context.api + path`/tags/${id}`, fields));
    return `${id} is saved.`;
  }

  async function remove() {
    await call("DELETE", context.api + path`/tags/${tag.id}`);
    return `${tag.id} is removed.`;
  }

  function askToRemove() {
    const effect = context.status.authorize === "anyone" ? "Anyone may charge here, so it is accepted from then on, even if it was blocked." : "It can no longer charge here, and its car is paused.";
    openDialog({ title: `Remove the tag ${tag.id}?`, text: `${effect} Its sessions stay on record.`, submit: ["Remove", remove], then });
  }

  openDialog({
    title: listed ? "Edit the tag" : "Add a tag",
    content: [
      field("Tag id", { name: "id", value: tag.id, required: true, maxlength: 64, readonly: listed }),
      h("div.pair", field("Name", { name: "name", value: tag.name, maxlength: 200, autofocus: Boolean(tag.id) }), field("Group", { name: "group", value: tag.group, maxlength: 200 })),
      h(
        "div.pair",
        field("Usual need (kWh)", { name: "need", type: "number", min: 0.1, max: 1000, step: "any", value: tag.need_wh && tag.need_wh / 1000 }),
        field("Usually leaves at", { name: "departure", type: "time", value: tag.departure?.slice(0, 5) }),
      ),
      h(
        "div.pair",
        field("Priority", { name: "priority", type: "number", min: 0.1, max: 10, step: "any", required: true, value: tag.priority ?? 1 }, "1 is ordinary; more gets more."),
        field("Last valid day", { name: "until", type: "date", max: "9000-01-01", value: lastDay }),
      ),
      check("Blocked: its car is paused at once", "blocked", tag.blocked),
    ],
    submit: ["Save", save],
    others: [listed && ["Remove", askToRemove, "danger"]],
    then,
  });
}

export function openSync(context) {
  const progress = h("p.soft", { role: "status" });

  async function sync() {
    const { chargers } = await get(context.api);
    const waiting = chargers.filter(({ connected }) => connected);
    const missed = chargers.filter(({ connected }) => !connected).map(({ id }) => `${id} (offline)`);
    let done = 0;
    const work = async () => {
      for (let next; (next = waiting.shift()); ) {
        const failure = await sendList(next.id);
        if (failure) missed.push(`${next.id} (${failure})`);
        else progress.textContent = `${++done} of ${count(chargers.length, "charger")} have the list.`;
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    const rest = missed.length > 8 ? ` and ${missed.length - 8} more` : "";
    if (missed.length) throw new Problem(200, `not complete at ${missed.slice(0, 8).join(", ")}${rest}`);
    return `${count(done, "charger")} took the list.`;
  }

  openDialog({
    title: "Sync to chargers",
    text: "Each charger's local list, by which it authorizes when it is offline, is replaced by these tags.",
    content: progress,
    submit: ["Sync", sync],
  });
}

async function sendList(charger) {
  try {
    const answer = await ask("PUT", path`/api/v1/chargers/${charger}/local-list`);
    if (!answer.accepted) return answer.status;
    return answer.left_out?.length ? `${count(answer.left_out.length, "tag")} too long for it` : null;
  } catch (error) {
    return error.message;
  }
}
