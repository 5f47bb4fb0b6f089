// Choosing the place that slabs are to move to, by the arrow keys, by a click or by dragging.

import { isMovable } from "./plan.js";

export class Mover {
  constructor(plan, slabs) {
    this.ids = new Set(slabs.map(({ id }) => id));
    this.fitting = null;
    this.follow(plan);
    const first = plan.placed.findIndex(({ id }) => this.ids.has(id));
    const ahead = new Set(plan.placed.slice(0, Math.max(0, first)).map(({ id }) => id));
    this.place = this.places.findLast(({ slab }) => ahead.has(slab)) ?? this.places[0];
  }

  // A place is behind a slab or, with `opens`, ahead of a turn's first. Frozen slabs have none between them.
  follow(plan) {
    const lastFixed = plan.placed.findLast((slab) => !isMovable(slab));
    this.places = plan.turns.flatMap((turn) => {
      const staying = turn.slabs.filter(({ id }) => !this.ids.has(id));
      const head = staying.slice(0, 1).filter(isMovable);
      const behind = staying.filter((slab) => isMovable(slab) || slab === lastFixed);
      return [...head.map(({ id }) => ({ slab: id, opens: true })), ...behind.map(({ id }) => ({ slab: id, opens: false }))];
    });
    this.place = this.place && (this.find(this.place.slab, this.place.opens) ?? this.places[0]);
  }

  find(slab, opens) {
    return this.places.find((place) => place.slab === slab && place.opens === opens);
  }

  // Null until the service has said where the slabs fit.
  fits({ slab, opens }) {
    return this.fitting && this.fitting[opens ? "ahead" : "behind"].has(slab);
  }

  // The next place, going by `direction` (1 or -1), for which `wanted` holds.
  step(direction, wanted = () => true) {
    const at = this.places.indexOf(this.place);
    const onward = direction > 0 ? this.places.slice(at + 1) : this.places.slice(0, at).reverse();
    this.place = onward.find(wanted) ?? this.place;
  }

  // False if there is no place at that side of the slab.
  pointAt(slab, above) {
    const behind = this.find(slab.id, false);
    const place = above && behind ? (this.places[this.places.indexOf(behind) - 1] ?? behind) : behind;
    this.place = place ?? this.place;
    return Boolean(place);
  }
}
