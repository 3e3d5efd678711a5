// The dialog that imports tags, and shows first what each column is taken for and what will change.
import { h, patch } from "../open/dom.js";
import { count, date, kwh, number } from "../open/format.js";
import { Problem } from "../open/http.js";
import { ask } from "../app/api.js";
import { field, openDialog } from "../app/dialog.js";
import { badge, table } from "../app/parts.js";

const USES = {
  id: "Tag id",
  first_name: "First name",
  name: "Name",
  group: "Group",
  blocked: "Yes means blocked",
  active: "Yes means active",
  start: "First valid day",
  expiry: "Last valid day",
  priority: "Priority",
  need: "Usual need",
  departure: "Usually leaves at",
  unused: "Not used",
};
const FIELDS = {
  name: (name) => `Name ${name}`,
  group: (group) => `Group ${group}`,
  expires: (at) => `Valid until ${date(Date.parse(at) - 1000)}`,
  priority: (priority) => `Priority ${priority}`,
  need_wh: (wh) => `Needs ${kwh(wh)}`,
  departure: (time) => `Leaves at ${time.slice(0, 5)}`,
};
const STATES = { accepted: ["good", "Active"], blocked: ["bad", "Blocked"], expired: ["warn", "Expired"] };

export function openImport(context, then) {
  const shown = h("div.stack.preview", { hidden: true });
  let file, chosen, preview;

  function send(more) {
    const columns = Object.entries(chosen).map((choice) => ["column", choice.join(":")]);
    return ask("POST", `${context.api}/tags?${new URLSearchParams([["name", file.name], ...columns, more])}`, file);
  }

  async function look() {
    const mine = (preview = send(["preview", true]).catch((error) => ({ problem: error.message })));
    const answer = await mine;
    if (mine !== preview) return;
    shown.hidden = false;
    patch(shown, describe(answer, choose));
  }

  function choose(column, use) {
    chosen[column] = use;
    look();
  }

  function onchange({ target }) {
    [file, chosen] = [target.files[0], {}];
    shown.hidden = true;
    shown.replaceChildren();
    if (file) look();
  }

  async function submit() {
    const { problem, digest, added, changed } = await preview;
    if (problem) throw new Problem(422, "nothing was imported; see what the preview says");
    await send(["digest", digest]).catch((error) => {
      if (error.status === 409) look();
      throw error;
    });
    return `${count(added, "tag")} added, ${number(changed)} changed.`;
  }

  openDialog({
    title: "Import tags",
    text: "A CSV or Excel file with a column of ids. A preview shows what will change when you press Import. Empty cells change nothing.",
    content: [field("File", { name: "file", type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx", onchange }), shown],
    submit: ["Import", submit],
    then,
  });
}

function describe({ columns = [], notes = [], problem, added, changed, unchanged, changes }, choose) {
  const use = (column) =>
    h(
      "select",
      { "aria-label": `Use of ${column.name}`, onchange: ({ target }) => choose(column.number, target.value) },
      !column.use && h("option", { value: "", selected: true, disabled: true }, "Please choose"),
      Object.entries(USES).map(([value, label]) => h("option", { value, selected: value === column.use }, label)),
    );
  const heading = ({ name, examples }) => [h("strong", name), h("p.soft.small", examples.join(", ").slice(0, 60))];
  const unused = columns.filter((column) => column.use === "unused").map(({ name }) => name);
  const more = added + changed - changes?.length;
  return [
    columns.length > 0 && table([["Column", "text", heading], ["Taken for", "", use]], columns, { key: (column) => `${column.number} ${column.use}` }),
    unused.length > 0 && h("p.notice.warn", `Not used: ${unused.join(", ")}.`),
    notes.map((note) => h("p.soft.small", note.replace(/ \(--\w+\)/, ""))),
    problem && h("p.notice.bad", { role: "status" }, problem),
    !problem && h("p", { role: "status" }, `${count(added, "tag")} will be added and ${number(changed)} changed; ${number(unchanged)} stay as they are.`),
    changes?.length > 0 && table([["Tag", "text", ({ after }) => h("strong", after.id)], ["State", "", state], ["Change", "text long", difference]], changes, { tall: true }),
    more > 0 && h("p.soft.small", `${number(more)} more are not listed. Tags whose state changes come first.`),
  ];
}

function state({ before, after }) {
  return [badge(...STATES[after.verdict]), before && before.verdict !== after.verdict && h("p.soft.small", `${STATES[before.verdict][1]} until now`)];
}

function difference({ before, after }) {
  const was = before ?? { priority: 1 };
  const changed = Object.entries(FIELDS).filter(([name]) => after[name] !== (was[name] ?? null));
  return [!before && "New", ...changed.map(([name, say]) => say(after[name]))].filter(Boolean).join(" · ");
}
