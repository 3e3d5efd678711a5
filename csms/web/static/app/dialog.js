// Forms in a modal dialog, which stays open and says why if the server refuses them.
import { h, say } from "../open/dom.js";
import { Problem } from "../open/http.js";
import { numberProblem, typedNumber } from "../open/typed.js";
import { toast } from "./parts.js";

export function field(label, attributes, hint) {
  const input = attributes.type === "number" ? numberInput(attributes) : h("input", attributes);
  return h("label.field", label, input, hint && h("small", hint));
}

function numberInput({ min, max, ...attributes }) {
  const oninput = ({ target }) => target.setCustomValidity(numberProblem(target.value, { min, max }));
  return h("input", { ...attributes, type: "text", inputmode: "decimal", autocomplete: "off", oninput });
}

/** Each option is [value, label]. */
export function select(label, name, options, chosen) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("label.field", h("span", label), h("select", { name, "aria-label": label }, options.map(option)));
}

export function check(label, name, checked) {
  return h("label.check", h("input", { type: "checkbox", name, checked }), label);
}

/**
 * `submit` and `others` are [label, work, class]. The work gets the form's values, and may return
 * a message of success. An empty field's value is null, and a number field's is a number.
 */
export function openDialog({ title, text, content, submit, others = [], then }) {
  const problem = h("p.notice.bad", { role: "alert", hidden: true });

  async function run(work, button) {
    if (form.querySelector("[aria-busy]")) return;
    button.setAttribute("aria-busy", "true");
    say(problem, null);
    try {
      const said = await work(valuesOf(form));
      dialog.close();
      if (typeof said === "string") toast(said);
      then?.();
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      say(problem, error.message.replace(/\.?$/, "."));
    } finally {
      button.removeAttribute("aria-busy");
    }
  }

  // What removes or lifts something has no use for the fields.
  const mayRun = (event, kind) => event.detail <= 1 && (kind === "danger" || form.reportValidity());
  const other = ([label, work, kind]) =>
    h(kind ? `button.${kind}` : "button", { type: "button", onclick: (event) => mayRun(event, kind) && run(work, event.currentTarget) }, label);
  const main = submit && h("button.primary", submit[0]);
  const onsubmit = (event) => {
    event.preventDefault();
    if (submit) run(submit[1], main);
  };
  const close = h("button", { type: "button", onclick: () => dialog.close() }, submit ? "Cancel" : "Close");
  const form = h(
    "form.stack",
    { onsubmit },
    h("div.heading", h("h2", title), text && h("p.soft.small", text)),
    content,
    problem,
    h("footer", h("div.row.aside", others.filter(Boolean).map(other)), close, main),
  );
  const dialog = h("dialog", { "aria-label": title }, form);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

function valuesOf(form) {
  const read = (name, value) => {
    if (form.elements.namedItem(name).inputMode !== "decimal") return value === "" ? null : value;
    return value.trim() ? typedNumber(value) : null;
  };
  return Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, read(name, value)]));
}
