// The side bar: pages, sites, the theme and logging out.
import { h, patch } from "../open/dom.js";
import { call, can, me, path } from "./api.js";
import { action } from "./parts.js";

export const PAGES = [
  { name: "overview", title: "Overview", scope: "read", icon: "M3 12h4l3-8 4 16 3-8h4" },
  { name: "chargers", one: "charger", title: "Chargers", scope: "read", icon: "M9 3v5M15 3v5M6 8h12v4a6 6 0 0 1-12 0zM12 18v3" },
  { name: "grid", title: "Grid", scope: "read", icon: "M7 21l5-18 5 18M5 8h14M9 14h6" },
  { name: "sessions", one: "session", title: "Sessions", scope: "read", icon: "M12 3a9 9 0 1 0 .01 0M12 7v5l3 2" },
  { name: "energy", title: "Energy", scope: "read", icon: "M5 20v-8M12 20V4M19 20V9" },
  { name: "statements", title: "Statements", scope: "read", icon: "M6 3h12v18l-3-2-3 2-3-2-3 2zM9 8h6M9 12h6" },
  { name: "tags", title: "Tags", scope: "read", icon: "M3 6h18v12H3zM3 10h18M7 14h4" },
  { name: "alarms", title: "Alarms", scope: "read", icon: "M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4zM10 21h4" },
  { name: "codes", title: "QR codes", scope: "operate", icon: "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h2v2h4v4h-5" },
  { name: "audit", title: "Audit log", scope: "admin", icon: "M6 3h9l4 4v14H6zM10 12h5M10 16h5" },
];
const MOON = "M20 14a8 8 0 1 1-10-10 7 7 0 0 0 10 10z";
const DOOR = "M10 4H5v16h5M15 8l4 4-4 4M9 12h10";

const icon = (d) => h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, h("path", { d }));
const part = (id) => document.getElementById(id);

export function showNavigation(context, current) {
  const unseen = context.status.alarms.filter((alarm) => !alarm.acknowledged_by).length;
  const links = PAGES.filter(({ scope }) => can(scope)).map((page) =>
    h(
      "a",
      { href: context.link(page.name), "aria-current": page.name === current && "page" },
      icon(page.icon),
      page.title,
      page.name === "alarms" && unseen > 0 && h("span.badge.bad", unseen),
    ),
  );
  patch(part("nav"), links);
}

export function showSites(sites, current) {
  if (sites.length < 2) return;
  const onchange = (event) => (location.hash = path`#/${event.target.value}`);
  const options = sites.map((site) => h("option", { value: site, selected: site === current }, site));
  part("sites").replaceChildren(h("select", { "aria-label": "Site", onchange }, options));
}

export function showAccount() {
  const logOut = action(async () => {
    await call("POST", "/logout");
    location.replace("/login");
  });
  const button = (label, d, onclick) => h("button.quiet", { "aria-label": label, title: label, onclick }, icon(d));
  patch(
    part("account"),
    h("p", h("strong", me.name), h("span.soft", me.role)),
    button("Switch between light and dark", MOON, switchTheme),
    button("Log out", DOOR, logOut),
  );
}

/** Switching back to the system's theme means following the system again. */
function switchTheme() {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const wanted = (dataset.theme || system) === "dark" ? "light" : "dark";
  dataset.theme = wanted === system ? "" : wanted;
  dispatchEvent(new Event("themechange"));
  localStorage.setItem("theme", dataset.theme);
}
