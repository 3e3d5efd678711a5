// Starts the dashboard, and shows the page that the address names: #/SITE/PAGE/ARGUMENT?QUERY.
import { h, say } from "../open/dom.js";
import { useZone } from "../open/format.js";
import { poll, Problem } from "../open/http.js";
import { can, get, me, path } from "./api.js";
import { PAGES, showAccount, showNavigation, showSites } from "./navigation.js";
import { empty } from "./parts.js";

const RETRY_MS = 3000;
const main = document.getElementById("page");
const trouble = document.getElementById("trouble");
let leaving = new AbortController();
let sites;

function address() {
  const [route, search] = location.hash.slice(2).split("?");
  try {
    const [site, name, argument] = route.split("/").map(decodeURIComponent);
    return { site: site || sites[0], name: name || "overview", argument, search };
  } catch {
    return { site: sites[0], name: "" };
  }
}

/** What a page is handed: its site, and a way to stay fresh until it is left. */
function contextOf(site, search, signal) {
  const failures = new Map();
  return {
    site,
    signal,
    search: new URLSearchParams(search),
    api: path`/api/v1/sites/${site}`,
    link: (...parts) => `#/${[site, ...parts].map(encodeURIComponent).join("/")}`,
    live: (work, everyMs = 2000) =>
      poll(work, everyMs, signal, (failure) => {
        failures.set(work, failure);
        const first = [...failures.values()].find(Boolean);
        say(trouble, first && `${first.message}. What you see may be out of date.`);
      }),
  };
}

async function show(event) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  say(trouble, null);
  const { site, name, argument, search } = address();
  const page = PAGES.find((each) => each.name === name && can(each.scope));
  const context = contextOf(site, search, signal);
  let content;
  try {
    if (!page || !sites.includes(site)) throw new Problem(404, "there is no such page");
    const status = () => get(`${context.api}/overview?connectors=false`);
    const [module, first] = await Promise.all([import(`../pages/${argument ? (page.one ?? name) : name}.js`), status()]);
    if (signal.aborted) return;
    context.status = first;
    useZone(first.timezone);
    showSites(sites, site);
    showNavigation(context, name);
    context.refreshStatus = context.live(async () => {
      context.status = await status();
      if (!signal.aborted) showNavigation(context, name);
    }, 5000);
    content = await module.default(context, argument);
  } catch (error) {
    if (!(error instanceof Problem)) reportError(error);
    if (error.status === 0 || error.status >= 500) setTimeout(() => signal.aborted || show(), RETRY_MS);
    content = h("div.card", empty(`${error.message}. `, h("a", { href: "/" }, "Back to the overview")));
  }
  if (signal.aborted) return;
  main.replaceChildren(h("div.stack", content));
  document.title = `${argument ?? page?.title ?? "Not found"} · ${site} · Fairamp`;
  if (event) {
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}

/** The buttons follow the user's role, so a change of role loads the page anew. */
async function followAccount() {
  const [caller, listed] = await Promise.all([get("/api/v1/me"), get("/api/v1/sites")]);
  if (sites) {
    if (String(caller.scopes) !== String(me.scopes)) location.reload();
    return;
  }
  Object.assign(me, caller);
  sites = listed.items.map(({ id }) => id);
  document.getElementById("skip").onclick = () => main.focus();
  showAccount();
  addEventListener("hashchange", show);
  show();
}

poll(followAccount, 2 * RETRY_MS, new AbortController().signal, (failure) => {
  if (!sites) say(trouble, failure && `${failure.message}. This page keeps trying.`);
});
