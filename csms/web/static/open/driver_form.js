// The form in which a driver enters energy or distance, and a departure.
import { h, say } from "./dom.js";
import { instant, kwh, local } from "./format.js";
import { numberProblem, typedNumber } from "./typed.js";

// An ordinary car, with the losses of charging.
const WH_PER = { kWh: 1000, km: 200, miles: 320 };
const DAY_MS = 86_400_000;

export function needsForm(form, send) {
  const { amount, unit, day, time } = form.elements;
  const [conversion, outcome] = ["#conversion", "#outcome"].map((id) => form.querySelector(id));
  const hint = conversion.textContent;
  const save = form.querySelector("button");
  let bay, filledWith, edited = false, dayChosen = false, shownUnit = unit.value;

  function explain() {
    const per = WH_PER[unit.value];
    amount.setCustomValidity(numberProblem(amount.value, { min: 0, max: Math.floor(bay.needs.max_energy_wh / per) }));
    const estimate = `About ${kwh(typedNumber(amount.value) * per || 0)}, at ${per / 10} kWh per 100 ${unit.value}.`;
    conversion.textContent = unit.value === "kWh" ? hint : estimate;
  }

  function tell(tone, text) {
    outcome.className = `notice ${tone}`;
    say(outcome, text);
  }

  function fill({ session, now, needs }) {
    const today = Date.parse(local(now).slice(0, 10));
    const days = Array.from({ length: Math.min(60, Math.max(1, Math.floor(needs.max_stay_s / 86_400) - 1)) + 1 }, (_, ahead) => {
      const at = new Date(today + ahead * DAY_MS);
      const named = at.toLocaleDateString("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
      return h("option", { value: at.toISOString().slice(0, 10) }, ["Today", "Tomorrow"][ahead] ?? named);
    });
    day.replaceChildren(...days);
    const planned = Date.parse(session.expected_at) > Date.parse(now);
    const leaving = local(planned ? session.expected_at : Date.parse(now) + 1000 * needs.stay_s);
    dayChosen = planned && session.departure !== null;
    day.value = leaving.slice(0, 10);
    time.value = leaving.slice(11, 16);
    amount.value = session.need_wh === null ? "" : Math.round((10 * session.need_wh) / WH_PER[unit.value]) / 10;
    explain();
  }

  function convert() {
    const wh = typedNumber(amount.value) * WH_PER[shownUnit];
    if (!Number.isNaN(wh)) amount.value = Math.round((10 * wh) / WH_PER[unit.value]) / 10;
    shownUnit = unit.value;
  }

  form.oninput = ({ target }) => {
    edited = true;
    dayChosen ||= target === day;
    if (target === unit) convert();
    // A time with no day chosen is the next time that the clock shows it.
    if (target === time && time.value && !dayChosen) day.selectedIndex = time.value > local(bay.now).slice(11, 16) ? 0 : 1;
    tell("idle", null);
    explain();
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    const departure = instant(`${day.value}T${time.value}`);
    if (Date.parse(departure) <= Date.parse(bay.now)) {
      tell("bad", "That time has passed. Choose a later time or day.");
      return;
    }
    if (save.hasAttribute("aria-busy")) return;
    const { id, entered_elsewhere, authorized } = bay.session;
    save.setAttribute("aria-busy", "true");
    tell("idle", "Saving…");
    try {
      await send({ session: id, energy_wh: typedNumber(amount.value) * WH_PER[unit.value], departure, take_over: entered_elsewhere });
      edited = false;
      dayChosen = true;
      if (authorized) tell("good", "Saved.");
      else tell("warn", "Saved. Your car still gets no current, as its card is not accepted.");
    } catch (error) {
      tell("bad", `${error.message}.`);
    } finally {
      save.removeAttribute("aria-busy");
    }
  };

  return {
    /** Shows what the server holds, unless the driver is typing about the same car. */
    follow(latest) {
      const { session } = latest;
      const sameCar = session?.id === bay?.session?.id;
      bay = latest;
      form.hidden = !session || session.needs_from === "operator";
      if (!session) return;
      const holds = [session.id, session.need_wh, session.departure, local(latest.now).slice(0, 10)].join();
      if (holds === filledWith || (edited && sameCar)) return;
      if (!sameCar || !session.entered_here) tell("idle", null);
      [filledWith, edited] = [holds, false];
      fill(latest);
    },
  };
}
