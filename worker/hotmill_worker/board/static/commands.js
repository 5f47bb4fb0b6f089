// What the buttons under the list's title offer for the chosen slabs. Each has a key, and most turn into their opposite.

import { isMovable } from "./plan.js";

const isHeld = (slab) => slab.reason === "held";
const isToRoll = (slab) => slab.status !== "rolled";
const isAhead = (slab) => isToRoll(slab) && slab.turn;

// [kind, label, whether it is possible, the title's words if they differ from the label]
const OFFERS = {
  m: (slabs) => ["move", "Move", slabs.some(isMovable)],
  p: (slabs) =>
    slabs.length && slabs.every((slab) => slab.pin) ? ["unpin", "Unpin", true] : ["pin", "Pin", slabs.some(isMovable)],
  h: (slabs) =>
    slabs.some(isHeld) && slabs.filter(isToRoll).every(isHeld)
      ? ["release", "Release", true]
      : ["hold", "Hold", slabs.some(isToRoll)],
  r: (slabs) =>
    slabs.some(isToRoll) && slabs.filter(isToRoll).every((slab) => slab.rush)
      ? ["unrush", "End rush", true, "End the rush of"]
      : ["rush", "Rush", slabs.some(isToRoll)],
  c: (slabs) => ["change_rolls", "Change rolls after", slabs.some((slab) => slab.turn)],
  l: (slabs, plan) =>
    plan.locked_through && [undefined, plan.locked_through].includes(slabs.at(-1)?.id)
      ? ["unlock", "Unlock", true]
      : ["lock", "Lock through", slabs.some(isAhead)],
};

export const COMMAND_KEYS = Object.keys(OFFERS);

export function offerFor(key, slabs, plan) {
  const [kind, label, possible, words = label] = OFFERS[key](slabs, plan);
  return { kind, label, possible, words };
}
