// What each kind of alarm is called, and what its subject is.

const ALARMS = {
  overload: ["Circuit may be overloaded", "site"],
  limit_ignored: ["Limit ignored", "charger"],
  limit_refused: ["Limit refused", "charger"],
  no_answer: ["Charger does not answer", "charger"],
  too_few_watts: ["Too little power to start", "charger"],
  session_stopped: ["Session stopped", "charger"],
  car_asleep: ["Car did not restart", "charger"],
  charger_fault: ["Charger fault", "charger"],
  foreign_profile: ["Another system's limit", "charger"],
  charger_removed: ["Removed charger may still draw", "site"],
  extra_connector: ["Unknown connector", "charger"],
  over_budget: ["Charger sends too much", "charger"],
  too_many_transactions: ["Too many open transactions", "charger"],
  energy_unit: ["Energy readings in doubt", "charger"],
  needs_contested: ["Needs contested", "charger"],
  meter_stale: ["Meter silent", "grid"],
  inverter_lost: ["Inverter out of reach", "grid"],
  link_down: ["Grid link down", "link"],
  policy_failed: ["Policy failed", "policy"],
  store_failed: ["Database failed", "site"],
  redis_failed: ["Redis out of reach", "site"],
  site_file_refused: ["Site file refused", "site"],
};
const LINKS = { mqtt: "MQTT broker", modbus_server: "Modbus server" };

/** Its name, its place, and the parts of the address of the page that shows that place, if any. */
export function alarmWords({ kind, subject }) {
  const [name, about] = ALARMS[kind] ?? [kind.replaceAll("_", " ")];
  const page = { charger: ["chargers", subject.split("/")[0]], grid: ["grid"] }[about];
  return { name, page, place: (about === "link" && LINKS[subject]) || subject };
}
