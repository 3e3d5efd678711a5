// What a charger's answer means, and what to do about it.

const ADVICE = {
  Rejected: "It has not done this. Check its state, and see the frame log.",
  NotSupported: "This charger cannot do this.",
  NotImplemented: "This charger cannot do this.",
  OngoingAuthorizedTransaction: "The cable stays locked while a session runs. Stop the session first.",
  UnlockFailed: "The cable is still locked. Push the plug in, and try again.",
  UnknownConnector: "It has no such connector.",
  UnknownComponent: "It has no such setting, and nothing was changed. Check the part of the key before the dot.",
  UnknownVariable: "It has no such setting, and nothing was changed. Check the part of the key after the dot.",
  NotSupportedAttributeType: "This setting cannot be changed in this way.",
  Occupied: "The connector is in use. Try again when it is free.",
  Faulted: "The connector has a fault.",
  Unavailable: "The connector is out of service.",
  RebootRequired: "It takes effect once you restart the charger.",
  Scheduled: "It takes effect when the running session ends.",
};
const DONE = ["Accepted", "AcceptedCanceled", "Unlocked"];

/** An OCPP call's own answer may have a status for each of its parts. */
function statuses(value) {
  if (value === null || typeof value !== "object") return [];
  const isStatus = (key, each) => ["status", "attributeStatus"].includes(key) && typeof each === "string";
  return Object.entries(value).flatMap(([key, each]) => (isStatus(key, each) ? [each] : statuses(each)));
}

/** `done` is true only if the charger has done all of it, now. */
export function outcomeOf(answer) {
  const said = [...new Set(statuses(answer))];
  const done = answer.accepted !== false && !answer.warning && said.every((each) => DONE.includes(each));
  const advice = said.filter((each) => Object.hasOwn(ADVICE, each)).map((each) => ADVICE[each]);
  const first = said.length ? `the charger answered ${said.join(" and ")}.` : "the charger has answered.";
  return { done, text: [first, ...advice, answer.warning].filter(Boolean).join(" ") };
}
