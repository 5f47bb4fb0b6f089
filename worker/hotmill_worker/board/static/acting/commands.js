// These commands act on the chosen slabs. Each has a key, and most turn into their opposite where that makes sense.

import { isHeld, isMovable, isPlaced, isToRoll } from "../base/plan.js";

/**
 * @typedef {object} Offer
 * @property {string} kind The kind of action.
 * @property {string} label
 * @property {boolean} possible
 * @property {string} [lead] The first words of the preview's title, if they differ from the label.
 */

/**
 * Whether something is true of every slab that is still to be rolled. There must be one.
 * @param {Slab[]} slabs
 * @param {(slab: Slab) => unknown} holds
 */
function allToRoll(slabs, holds) {
  const toRoll = slabs.filter(isToRoll);
  return toRoll.length > 0 && toRoll.every(holds);
}

/** @type {Record<string, (slabs: Slab[], plan: Plan) => Offer>} */
export const OFFERS = {
  m(slabs) {
    return { kind: "move", label: "Move", possible: slabs.some(isMovable) };
  },
  p(slabs) {
    if (slabs.length && slabs.every((slab) => slab.pin)) return { kind: "unpin", label: "Unpin", possible: true };
    return { kind: "pin", label: "Pin", possible: slabs.some(isMovable) };
  },
  h(slabs) {
    if (allToRoll(slabs, isHeld)) return { kind: "release", label: "Release", possible: true };
    return { kind: "hold", label: "Hold", possible: slabs.some(isToRoll) };
  },
  r(slabs) {
    const isRushed = allToRoll(slabs, (slab) => slab.late_per_min);
    if (isRushed) return { kind: "unrush", label: "End rush", possible: true, lead: "End the rush of" };
    return { kind: "rush", label: "Rush", possible: slabs.some(isToRoll) };
  },
  d(slabs) {
    return { kind: "edit", label: "Dates and priority", possible: slabs.some(isToRoll) };
  },
  c(slabs) {
    return { kind: "change_rolls", label: "Change rolls after", possible: slabs.some(isPlaced) };
  },
  l(slabs, plan) {
    const last = slabs.at(-1);
    if (plan.locked_through && (!last || last.locks)) return { kind: "unlock", label: "Unlock", possible: true };
    return { kind: "lock", label: "Lock through", possible: slabs.filter(isPlaced).some(isToRoll) };
  },
};
