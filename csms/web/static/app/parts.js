// The pieces that pages are made of.
import { h } from "../open/dom.js";
import { Problem } from "../open/http.js";

export const empty = (...text) => h("p.empty", text);
export const badge = (tone, text) => h(`span.badge.${tone}`, text);

export function heading(title, text, ...actions) {
  return h("header.heading.spread", h("div", h("h1", title), text && h("p.soft", text)), h("div.row", actions));
}

export function card(title, actions, ...content) {
  return h("section.card.stack", { "aria-label": title }, h("div.spread", h("h2", title), actions), content);
}

export function figure(title, value, text, control) {
  const amount = value === null ? h("strong.soft", "None") : h("strong", value);
  return h("section.card.figure", { "aria-label": title }, h("div.spread", h("h2", title), control), amount, h("p.soft.small", text));
}

/**
 * Each column is [title, classes, cell]. A `wide` column is left out on a phone; with a `long`
 * one, rows fold there into blocks.
 */
export function table(columns, rows, { nothing, key, tall = false }) {
  if (!rows.length) return empty(nothing);
  const shown = columns.filter(Boolean);
  const cell = (tag, classes, ...rest) => h([tag, ...classes.split(" ").filter(Boolean)].join("."), ...rest);
  const head = shown.map(([title, classes]) => cell("th", classes, { scope: "col" }, title || h("span.unseen", "More")));
  const body = rows.map((row) => h("tr", { "data-key": key?.(row) }, shown.map(([, classes, show]) => cell("td", classes, [show(row)]))));
  const folds = shown.some(([, classes]) => classes.includes("long"));
  return h(tall ? "div.scroll.tall" : "div.scroll", h(folds ? "table.folding" : "table", h("thead", h("tr", head)), h("tbody", body)));
}

/** Buttons of which one is pressed. Each option is [value, label]. */
export function choices(label, options, chosen, choose) {
  const button = ([value, text]) =>
    h("button", { type: "button", "aria-pressed": String(value === chosen), onclick: () => choose(value) }, text);
  return h("div.choices", { role: "group", "aria-label": label }, options.map(button));
}

/** The last five years, from the month of a wall-clock time back. Its value is like "2026-03". */
export function monthPicker(wall, onchange) {
  const [year, thisMonth] = wall.split("-").map(Number);
  const months = Array.from({ length: 60 }, (_, back) => new Date(Date.UTC(year, thisMonth - 1 - back)));
  const named = (first) => first.toLocaleDateString("en-GB", { timeZone: "UTC", month: "long", year: "numeric" });
  const options = months.map((first) => h("option", { value: first.toISOString().slice(0, 7) }, named(first)));
  return h("select", { "aria-label": "Month", onchange }, options);
}

export function searchBox(label, oninput) {
  return h("input", { type: "search", placeholder: label, "aria-label": label, oninput });
}

export function matches(box, ...texts) {
  const wanted = box.value.trim().toLowerCase();
  return !wanted || texts.some((text) => text?.toLowerCase().includes(wanted));
}

export function toast(text, tone = "good") {
  const note = h(`p.notice.${tone}`, text);
  document.getElementById("toasts").append(note);
  setTimeout(() => note.remove(), tone === "good" ? 4000 : 10_000);
}

/** A click handler that is busy while it works, and tells what the work returns or throws. */
export function action(work) {
  return async (event) => {
    const button = event.currentTarget;
    // By the second click of a double click, the button may stand for the opposite.
    if (button.hasAttribute("aria-busy") || event.detail > 1) return;
    button.setAttribute("aria-busy", "true");
    try {
      const said = await work();
      if (typeof said === "string") toast(said);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      toast(`${error.message}.`, "bad");
    } finally {
      button.removeAttribute("aria-busy");
    }
  };
}
