// The selection holds the chosen slabs by id, so that the choice outlasts a new version.

import { idsOf } from "../base/plan.js";
import { counted } from "../base/words.js";

/** @typedef {"order" | "heat"} KinField */

export class SlabSelection {
  /** @type {Set<string>} */
  ids = new Set();
  /** This is the slab that the arrow keys go on from. */
  cursor = "";
  /** This is the slab that a range begins at. */
  anchor = "";

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** @param {Plan} plan */
  slabsOf(plan) {
    return plan.slabs.filter((slab) => this.ids.has(slab.id));
  }

  /** @param {Slab[]} slabs */
  set(slabs, cursor = slabs.at(0)) {
    this.ids = new Set(idsOf(slabs));
    this.restartAt(cursor?.id ?? "");
  }

  /** @param {Slab} slab */
  toggle(slab) {
    if (this.ids.has(slab.id)) this.ids.delete(slab.id);
    else this.ids.add(slab.id);
    this.restartAt(slab.id);
  }

  /** @param {string} id */
  restartAt(id) {
    this.cursor = id;
    this.anchor = id;
    this.onChange();
  }

  /**
   * Selects from the slab that was chosen first to this one, among the rows on show.
   * @param {Slab[]} rows
   * @param {Slab} slab
   */
  extend(rows, slab) {
    const from = rows.findIndex(({ id }) => id === this.anchor);
    const to = rows.indexOf(slab);
    if (from < 0) return this.set([slab]);
    this.ids = new Set(idsOf(rows.slice(Math.min(from, to), Math.max(from, to) + 1)));
    this.cursor = slab.id;
    this.onChange();
  }

  /**
   * Selects a slab's whole order or heat.
   * @param {Plan} plan
   * @param {KinField} field
   */
  widen(plan, field, slab = plan.byId.get(this.cursor)) {
    if (slab?.[field]) this.set(kinOf(plan, slab, field), slab);
  }
}

/**
 * The slabs of the same order or heat as this one.
 * @param {Plan} plan
 * @param {Slab} slab
 * @param {KinField} field
 */
export function kinOf(plan, slab, field) {
  return slab[field] ? plan.slabs.filter((other) => other[field] === slab[field]) : [];
}

/**
 * A name for the slabs, such as "S12", "order O3" or "5 slabs".
 * @param {Plan} plan
 * @param {Slab[]} slabs There must be one.
 */
export function nameOf(plan, slabs) {
  const [first] = slabs;
  if (slabs.length === 1) return first.id;
  for (const field of /** @type {const} */ (["order", "heat"])) {
    const kin = kinOf(plan, first, field);
    const isWhole = kin.length === slabs.length && slabs.every((slab) => slab[field] === first[field]);
    if (isWhole) return `${field} ${first[field]}`;
  }
  return counted(slabs.length, "slab");
}
