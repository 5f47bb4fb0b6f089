// Which slabs the planner has chosen, by id, so that the choice outlasts a new version.

import { counted } from "./words.js";

export class SlabSelection {
  constructor(onChange) {
    Object.assign(this, { onChange, ids: new Set(), cursor: null, anchor: null });
  }

  slabs(plan) {
    return plan?.slabs.filter((slab) => this.ids.has(slab.id)) ?? [];
  }

  set(slabs, cursor = slabs[0]) {
    Object.assign(this, { ids: new Set(slabs.map(({ id }) => id)), cursor: cursor?.id, anchor: cursor?.id });
    this.onChange();
  }

  toggle(slab) {
    if (!this.ids.delete(slab.id)) this.ids.add(slab.id);
    this.cursor = this.anchor = slab.id;
    this.onChange();
  }

  // From the slab that was chosen first to this one, among the rows on show.
  extend(rows, slab) {
    const [from, to] = [rows.findIndex(({ id }) => id === this.anchor), rows.indexOf(slab)];
    if (from < 0) return this.set([slab]);
    this.ids = new Set(rows.slice(Math.min(from, to), Math.max(from, to) + 1).map(({ id }) => id));
    this.cursor = slab.id;
    this.onChange();
  }

  // `field` is "order" or "heat".
  widen(plan, field, slab = plan.byId.get(this.cursor)) {
    if (slab?.[field]) this.set(kinOf(plan, slab, field), slab);
  }
}

export const kinOf = (plan, slab, field) => plan.slabs.filter((other) => other[field] === slab[field]);

// "S12", "order O3" or "5 slabs".
export function nameOf(plan, slabs) {
  if (slabs.length === 1) return slabs[0].id;
  for (const field of ["order", "heat"]) {
    const shared = slabs[0]?.[field] && slabs.every((slab) => slab[field] === slabs[0][field]);
    if (shared && kinOf(plan, slabs[0], field).length === slabs.length) return `${field} ${slabs[0][field]}`;
  }
  return counted(slabs.length, "slab");
}
