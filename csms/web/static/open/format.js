// Numbers and times as people read them. Times are the site's, wherever the browser is.

const NONE = "–";
const numbers = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
let wallClock;
// Formatting is slow, and a thousand tiles ask for the same times again and again.
const formatted = new Map();

export const number = (value, digits = 0) => (value == null ? NONE : numbers[digits].format(value));
const withUnit = (unit, scale, digits) => (value) =>
  value == null ? NONE : `${number(value / scale, digits)}\u00a0${unit}`;
export const kw = withUnit("kW", 1000, 1);
export const kwh = withUnit("kWh", 1000, 1);
export const amps = withUnit("A", 1, 0);
const currencies = new Map();
export function money(amount, currency) {
  if (amount == null) return NONE;
  if (!currencies.has(currency)) currencies.set(currency, new Intl.NumberFormat("en-GB", { style: "currency", currency }));
  return currencies.get(currency).format(amount);
}
export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;

/** "suspended_by_car" as "Suspended by car". */
export const plain = (name) => (name ? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ") : NONE);

export function useZone(timeZone) {
  const two = "2-digit";
  const fields = { year: "numeric", month: two, day: two, hour: two, minute: two, second: two };
  wallClock = new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...fields });
  formatted.clear();
}

/** The site's wall clock at an instant, as "2026-03-10T17:00:00". */
export function local(instant) {
  if (formatted.has(instant)) return formatted.get(instant);
  if (formatted.size > 5000) formatted.clear();
  const parts = wallClock.formatToParts(new Date(instant));
  const at = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
  formatted.set(instant, `${at.year}-${at.month}-${at.day}T${at.hour}:${at.minute}:${at.second}`);
  return formatted.get(instant);
}

/** The instant at which the site's wall clock shows "2026-03-10T17:00". */
export function instant(wall) {
  const wanted = Date.parse(`${wall}Z`);
  let guess = wanted;
  // Twice, as the first guess may lie on the other side of a change to summer time.
  for (let round = 0; round < 2; round++) guess += wanted - Date.parse(`${local(guess)}Z`);
  return new Date(guess).toISOString();
}

export const time = (at) => (at ? local(at).slice(11, 16) : NONE);
export const exactTime = (at) => (at ? local(at).slice(11) : NONE);

export function date(at) {
  if (!at) return NONE;
  const [year, month, day] = local(at).slice(0, 10).split("-").map(Number);
  return `${day}\u00a0${MONTHS[month - 1]}\u00a0${year}`;
}

export const dateTime = (at) => (at ? `${date(at)},\u00a0${time(at)}` : NONE);

/** With the day only if that is not today. */
export function when(at, now) {
  if (!at) return NONE;
  return date(at) === date(now) ? time(at) : `${date(at).slice(0, -5)},\u00a0${time(at)}`;
}

export function duration(from, to) {
  const minutes = Math.max(0, Math.round((new Date(to) - new Date(from)) / 60_000));
  const hours = Math.floor(minutes / 60);
  return hours ? `${hours}\u00a0h\u00a0${minutes % 60}\u00a0min` : `${minutes}\u00a0min`;
}
