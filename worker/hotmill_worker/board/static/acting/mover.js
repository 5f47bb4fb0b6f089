// The mover chooses the place that slabs are to move to, by the arrow keys, by a click or by dragging.

import { idsOf, isMovable } from "../base/plan.js";
import { nameOf } from "./selection.js";

export class Mover {
  /**
   * These are the places where the slabs fit. They are null until the service has answered.
   * @type {{ahead: Set<string>, behind: Set<string>} | null}
   */
  fitting = null;

  /**
   * @param {Plan} plan
   * @param {Slab[]} slabs
   */
  constructor(plan, slabs) {
    this.ids = new Set(idsOf(slabs));
    this.name = nameOf(plan, slabs);
    this.places = openPlaces(plan, this.ids);
    const firstRank = plan.placed.findIndex(({ id }) => this.ids.has(id));
    const ahead = new Set(idsOf(plan.placed.slice(0, Math.max(0, firstRank))));
    this.place = this.places.findLast(({ slab }) => ahead.has(slab)) ?? this.places.at(0);
  }

  /** @param {Plan} plan A new version, in which the chosen place is kept if it is still open. */
  follow(plan) {
    this.places = openPlaces(plan, this.ids);
    this.place = (this.place && this.find(this.place)) ?? this.places.at(0);
  }

  /** @param {Place} wanted */
  find(wanted) {
    return this.places.find(({ slab, opens }) => slab === wanted.slab && opens === wanted.opens);
  }

  /**
   * The answer is null until the service has said where the slabs fit.
   * @param {Place} place
   */
  fits({ slab, opens }) {
    return this.fitting && this.fitting[opens ? "ahead" : "behind"].has(slab);
  }

  /**
   * The side of this slab that the chosen place is on, or nothing if the place is elsewhere.
   * @param {string} id
   */
  sideOf(id) {
    if (this.place?.slab !== id) return "";
    return this.place.opens ? "ahead" : "behind";
  }

  /**
   * Goes to the next place for which `wanted` holds.
   * @param {1 | -1} direction
   * @param {(place: Place) => unknown} wanted
   */
  step(direction, wanted = () => true) {
    if (!this.place) return;
    const index = this.places.indexOf(this.place);
    const onward = direction > 0 ? this.places.slice(index + 1) : this.places.slice(0, index).reverse();
    this.place = onward.find(wanted) ?? this.place;
  }

  /**
   * Returns false if there is no place beside the slab.
   * @param {import("../list/list.js").Hit} hit
   */
  pointAt({ slab, above }) {
    const behind = this.find({ slab: slab.id, opens: false });
    if (!behind) return false;
    const previous = this.places[this.places.indexOf(behind) - 1] ?? behind;
    this.place = above ? previous : behind;
    return true;
  }
}

/**
 * A place is behind a slab or, with `opens`, ahead of a turn's first. Frozen slabs have none between them.
 * @param {Plan} plan
 * @param {Set<string>} movingIds
 * @returns {Place[]}
 */
function openPlaces(plan, movingIds) {
  const lastFixed = plan.placed.findLast((slab) => !isMovable(slab));
  return plan.turns.flatMap((turn) => {
    const staying = turn.slabs.filter(({ id }) => !movingIds.has(id));
    const openers = staying.slice(0, 1).filter(isMovable);
    const followed = staying.filter((slab) => isMovable(slab) || slab === lastFixed);
    const ahead = openers.map(({ id }) => ({ slab: id, opens: true }));
    const behind = followed.map(({ id }) => ({ slab: id, opens: false }));
    return [...ahead, ...behind];
  });
}
