// Dialogs that steer the whole site: its setpoint, its cap and its policy.
import { dateTime, kw } from "../open/format.js";
import { Problem } from "../open/http.js";
import { call, get } from "./api.js";
import { field, openDialog, select } from "./dialog.js";

const ABOUT = {
  setpoint: "The chargers together follow this power as closely as whole amps allow.",
  cap: "The chargers together never draw more than this.",
};
const LENGTHS = [[900, "15 minutes"], [3600, "1 hour"], [4 * 3600, "4 hours"], [86_400, "1 day"], [7 * 86_400, "1 week"], [365 * 86_400, "1 year"]];
const POLICIES = {
  balanced: "first those likely to leave short",
  tracking: "by the power that each needs",
  equal: "the same for every car",
  fcfs: "first come, first served",
  edf: "earliest departure first",
  llf: "least time to spare first",
  "round-robin": "in turns",
};

export function openOrder(context, kind, order, then) {
  const url = `${context.api}/${kind}`;
  const unchanged = async () => {
    const site = await get(`${context.api}/overview?connectors=false`);
    // A grid controller may send a setpoint every second, so only a cap is guarded.
    if (kind === "cap" && site[kind] && JSON.stringify(site[kind]) !== JSON.stringify(order)) {
      throw new Problem(409, `the ${kind} has just been set to ${kw(site[kind].power_w)} by someone else; open it again`);
    }
    return site;
  };
  const secondsLeft = (site) => {
    if (!site[kind]) throw new Problem(409, `the ${kind} has ended meanwhile; choose for how long the new one holds`);
    return (Date.parse(site[kind].until ?? order.until) - Date.parse(site.now)) / 1000;
  };
  const set = async ({ power, length }) => {
    const site = await unchanged();
    const valid_for_s = length === "kept" ? secondsLeft(site) : Number(length);
    await call("PUT", url, { power_w: 1000 * power, valid_for_s });
    return `The ${kind} is ${kw(1000 * power)}.`;
  };
  const lift = async () => {
    await call("DELETE", url);
    return `The ${kind} is lifted.`;
  };
  const kept = order?.until ? [["kept", `As before: until ${dateTime(order.until)}`]] : [];
  const power = { name: "power", type: "number", min: 0, step: "any", required: true, value: order && order.power_w / 1000 };
  openDialog({
    title: `Set the ${kind}`,
    text: ABOUT[kind],
    content: [field("Power (kW)", power), select("For", "length", [...kept, ...LENGTHS], kept.length ? "kept" : 3600)],
    submit: ["Apply", set],
    others: [order && ["Lift", lift, "danger"]],
    then,
  });
}

export async function openPolicy(context, then) {
  const url = `${context.api}/policy`;
  const { name, site_file, choices } = await get(url);
  const options = choices.map((each) => [each, Object.hasOwn(POLICIES, each) ? `${each}: ${POLICIES[each]}` : each]);
  openDialog({
    title: "Switch the policy",
    text: `It decides who gets how much; the circuits hold under any. The site file names ${site_file}.`,
    content: select("Policy", "name", options, name),
    submit: ["Switch", async (body) => `The policy is ${(await call("PUT", url, body)).name}.`],
    then,
  });
}
