// What the subject of each kind of alarm is. The server sends its title.

const ALARMS = {
  overload: "site",
  site_offline: "site",
  charger_offline: "charger",
  car_not_charging: "charger",
  limit_ignored: "charger",
  limit_refused: "charger",
  no_answer: "charger",
  too_few_watts: "charger",
  session_stopped: "charger",
  car_asleep: "charger",
  charger_fault: "charger",
  foreign_profile: "charger",
  charger_removed: "site",
  extra_connector: "charger",
  energy_unit: "charger",
  needs_contested: "charger",
  over_budget: "charger",
  too_many_transactions: "charger",
  meter_stale: "grid",
  inverter_lost: "grid",
  prices_missing: "site",
  link_down: "link",
  policy_failed: "policy",
  store_failed: "site",
  redis_failed: "site",
  site_file_refused: "site",
};
const LINKS = { mqtt: "MQTT broker", modbus_server: "Modbus server" };

/** Its name, its place, and the parts of the address of the page that shows that place, if any. */
export function alarmWords({ kind, subject, title }) {
  const about = ALARMS[kind];
  const page = { charger: ["chargers", subject.split("/")[0]], grid: ["grid"] }[about];
  return { name: title, page, place: (about === "link" && LINKS[subject]) || subject };
}
