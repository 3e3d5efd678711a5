// A connector's state and the reason for its limit, in plain words.

// For each reason: a few words for the operator, and a sentence for the driver.
const REASONS = {
  maximum: ["All that it can take", "Your car gets all that this charger can give."],
  fair_share: ["Its fair share", "The supply is shared with other cars, and yours gets its part."],
  setpoint: ["Held by the setpoint", "This site follows the grid or its own sun, and draws less for now."],
  cap: ["Held by the cap", "This site's power is capped for now."],
  waiting_turn: ["Waiting for its turn", "There is not enough for every car at once, so they take turns. Yours starts by itself."],
  minimum_pause: ["Resting before it restarts", "Your car rests for a few minutes, as cars dislike being switched often."],
  low_voltage: ["Voltage is low here", "The voltage is low, so this charger holds back."],
  locked: ["Following its new limit", "Your car is following a new limit."],
  car_limited: ["As fast as the car goes", "Your car takes as much as it wants."],
  car_full: ["The car asks for no more", "Your car takes no current. It may be full, or wait for its own timer. If not, plug it in again."],
  starting: ["Just plugged in", "Your car's share of the supply is being worked out."],
  waiting_for_room: ["Others are making room", "Other cars are slowing down to make room for yours."],
  circuit_limit: ["Its circuit is full", "The cable that feeds this charger is at its limit."],
  not_authorized: ["Its tag is not accepted", "Your card is not accepted here. Please ask the operator."],
  not_under_control: ["Not taking our limits", "This charger is out of reach and keeps its last limit."],
  boosted: ["Put first by an operator", "The operator has put your car first."],
  departure: ["It cannot wait for the sun", "Your car charges from the grid, to be ready when you leave."],
  imbalance: ["Held by the phases' balance", "The three phases must be loaded evenly, which limits your car for now."],
  commissioning: ["Being commissioned", "This charger is being tested."],
  ended: ["Ended", "This session has ended."],
};

export const STATES = {
  charging: { label: "Charging", tone: "good" },
  waiting: { label: "Waiting", tone: "warn" },
  full: { label: "Full", tone: "calm" },
  free: { label: "Free", tone: "idle" },
  problem: { label: "Problem", tone: "bad" },
  offline: { label: "Offline", tone: "bad" },
};

const WITHOUT_SESSION = {
  available: ["free", "Free", "Ready for a car"],
  preparing: ["waiting", "Plugged in", "No session has started"],
  occupied: ["waiting", "Plugged in", "No session has started"],
  finishing: ["full", "Finished", "The cable is still in"],
  reserved: ["free", "Reserved", "Kept for one tag"],
  unavailable: ["free", "Off", "Taken out of service"],
};

export const shortReason = (reason) => REASONS[reason]?.[0] ?? reason.replaceAll("_", " ");
export const longReason = (reason) => REASONS[reason]?.[1] ?? shortReason(reason);

/** Its group in STATES, with a tone, a label and why. */
export function stateOf(row) {
  const [group, label, why] = classify(row);
  return { group, tone: STATES[group].tone, label: label ?? STATES[group].label, why };
}

function classify({ seen, connected, status, error, session }) {
  if (!connected) {
    if (seen === false) return ["offline", null, "Never connected: not under control"];
    return ["offline", null, session ? "Keeps its last limit" : "Not connected"];
  }
  if (status === "faulted") return ["problem", "Fault", error ?? "It gives no cause"];
  if (!session) return WITHOUT_SESSION[status] ?? ["free", "Connected", "It has not said more"];
  const why = shortReason(session.reason);
  if (session.reason === "not_authorized") return ["problem", "Refused", why];
  if (session.reason === "not_under_control") return ["problem", null, why];
  if (session.reason === "car_full") return ["full", null, why];
  return [session.limit_a ? "charging" : "waiting", session.boosted ? "Boosted" : null, why];
}
