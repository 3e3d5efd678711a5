// A charger's configuration, read from it on request.
import { h, patch } from "../open/dom.js";
import { Problem } from "../open/http.js";
import { ask, can, path } from "../app/api.js";
import { field, openDialog } from "../app/dialog.js";
import { action, card, matches, searchBox, table } from "../app/parts.js";
import { outcomeOf } from "./charger_answers.js";

export function settingsCard(url) {
  const search = searchBox("Find a setting", () => draw());
  const list = h("div", h("p.soft", "These are the charger's own settings. Reading them can take some seconds."));
  let settings = [], refusal;
  search.hidden = true;

  async function read() {
    const answer = await ask("GET", `${url}/settings`);
    settings = answer.settings;
    refusal = !answer.accepted && `No list came: ${outcomeOf(answer).text} You can still look up a setting by its key.`;
    search.hidden = !settings.length;
    draw();
  }

  async function readOne(key) {
    const [found] = (await ask("GET", url + path`/settings?key=${key}`)).settings;
    if (found) settings = settings.some((each) => each.key === found.key) ? settings.map((each) => (each.key === found.key ? found : each)) : [found, ...settings];
    draw();
    return found;
  }

  function lookUp() {
    async function find({ key }) {
      if (!(await readOne(key.trim()))) throw new Problem(404, "the charger does not show a setting with this key");
    }
    openDialog({ title: "Look up a setting", content: field("Key", { name: "key", required: true, maxlength: 200 }, "Such as HeartbeatInterval."), submit: ["Look up", find] });
  }

  function change(setting) {
    async function save({ value }) {
      const answer = await ask("PUT", url + path`/settings/${setting.key}`, { value: value ?? "" });
      if (!answer.accepted) throw new Problem(200, outcomeOf(answer).text);
      await readOne(setting.key).catch(() => null);
      return `Saved: ${outcomeOf(answer).text}`;
    }
    const masked = setting.value?.includes("***");
    const hint = masked && `It is now ${setting.value}, where *** is hidden. Type the whole new value.`;
    openDialog({ title: setting.key, content: field("Value", { name: "value", value: masked ? null : setting.value, required: masked }, hint), submit: ["Save", save] });
  }

  function draw() {
    const button = (each) => h("button.slim", { onclick: () => change(each), "aria-label": `Change ${each.key}` }, "Change");
    const columns = [
      ["Key", "text", (each) => each.key],
      ["Value", "code", (each) => each.value ?? "–"],
      can("admin") && ["", "actions", (each) => (each.readonly ? h("span.soft.small", "Read-only") : button(each))],
    ];
    const found = settings.filter((each) => matches(search, each.key, each.value));
    patch(list, table(columns, found, { nothing: refusal || (settings.length ? "No setting matches." : "The charger lists no settings."), key: (each) => each.key, tall: true }));
  }

  return card("Configuration", h("div.row", search, h("button", { onclick: lookUp }, "Look up a key"), h("button", { onclick: action(read) }, "Read from the charger")), list);
}
