// A long list from the API, a page at a time. All that is shown stays live.
import { h, patch } from "../open/dom.js";
import { get, query } from "./api.js";
import { action } from "./parts.js";

const PAGE = 50;
const LONGEST_PAGE = 1000;

export function pagedList(context, url, filters, show) {
  const node = h("div.stack");
  let wanted = PAGE, round = 0;

  async function load() {
    const mine = ++round;
    let items = [], next;
    do {
      const page = await get(url + query({ ...filters(), limit: Math.min(wanted - items.length, LONGEST_PAGE), cursor: next }));
      if (mine !== round) return;
      [items, next] = [[...items, ...page.items], page.next];
    } while (next && items.length < wanted);
    patch(node, show(items), next && h("button.more", { onclick: more }, "Show more"));
  }

  const more = action(() => {
    wanted += PAGE;
    return load();
  });
  const refresh = context.live(load, 5000);
  return {
    node,
    restart() {
      wanted = PAGE;
      refresh();
    },
  };
}
