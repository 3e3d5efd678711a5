// A printable label for each connector, whose QR code opens the driver's page.
import { h, patch } from "../open/dom.js";
import { call, query } from "../app/api.js";
import { field, openDialog } from "../app/dialog.js";
import { action, empty, heading } from "../app/parts.js";
import { withNames } from "../app/tiles.js";

const QUIET_ZONE = 4;
const LOCAL = /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])(:|\/|$)/;

export default async function codes(context) {
  const charger = context.search.get("charger");
  const pattern = "https?://[A-Za-z0-9._:\\[\\]\\-]+/?";
  const address = field("Where drivers' phones reach this server", { pattern, title: "Begin with http:// or https://, and add no path.", required: true });
  const warning = h("p.notice.warn", "A phone cannot reach this address. Before you print, enter the server's name on your network.");
  const labels = h("div.labels");
  const apply = h("button", { type: "submit" }, "Apply");
  const onsubmit = (event) => {
    event.preventDefault();
    action(save)({ currentTarget: apply });
  };
  let base;

  async function save() {
    if (address.control.value === base) return;
    await call("PUT", `${context.api}/driver-links/address`, { address: address.control.value });
    await load();
    address.control.value = base;
  }

  const printLabels = action(async () => {
    if (!address.control.reportValidity()) return;
    await save();
    print();
  });

  async function load() {
    const { items, address: saved } = await call("GET", `${context.api}/driver-links${query({ charger, qr: true })}`, undefined, 120_000);
    base = saved ?? (items.length ? new URL(items[0].url).origin : location.origin);
    warning.hidden = !LOCAL.test(base);
    patch(labels, withNames(items).map((link) => label(link, () => replace(link))));
    return items.length;
  }

  function replace({ charger, connector, name }) {
    const renew = async () => {
      await call("POST", `${context.api}/driver-links`, { charger, connector });
      await load();
      return `${name} has a new link. Print its label again.`;
    };
    openDialog({ title: `Replace the link of ${name}`, text: "The old link and its printed label stop working at once.", submit: ["Replace", renew] });
  }

  if (!(await load())) return [heading("QR codes"), h("div.card", empty("There is no connector to print a code for."))];
  address.control.value = base;
  address.classList.add("address");
  return [
    heading("QR codes", "Put each on its charger. Whoever scans it can follow that car and enter its needs.", h("button.primary", { onclick: printLabels }, "Print")),
    h("div.card.stack.unprinted", h("form.filters", { onsubmit }, address, apply), warning),
    labels,
  ];
}

function label({ name, url, qr }, onclick) {
  const size = qr.length + 2 * QUIET_ZONE;
  const runs = qr.flatMap((row, y) => [...row.matchAll(/1+/g)].map((run) => `M${run.index + QUIET_ZONE} ${y + QUIET_ZONE}h${run[0].length}v1h-${run[0].length}z`));
  const code = { viewBox: `0 0 ${size} ${size}`, role: "img", "aria-label": `QR code of ${name}`, "shape-rendering": "crispEdges" };
  return h(
    "section.card.label",
    { "aria-label": name },
    h("h2", name),
    h("svg", code, h("rect", { width: size, height: size, fill: "#fff" }), h("path", { d: runs.join(""), fill: "#000" })),
    h("p.small", "Scan to follow your car and to say when you leave"),
    h("p.small.soft.host", url.match(/^\w+:\/\/[^/]+/)[0]),
    h("p.row.small.unprinted", h("a", { href: url, target: "_blank", rel: "noreferrer" }, "Open"), h("button.slim.quiet", { onclick }, "Replace")),
  );
}
