// This form sets the due date, the window and the priority of slabs. Only the fields that were touched are sent.

import { one, setText } from "../base/dom.js";
import { idsOf, isToRoll } from "../base/plan.js";
import { fieldValueOf, timeInField, zone } from "../base/times.js";
import { ActionForm } from "./form.js";

const EDITED_FIELDS = /** @type {const} */ ([
  "due",
  "earliest_start",
  "latest_start",
  "unscheduled_cost",
  "late_per_min",
]);

/** @param {HTMLInputElement} field */
const holdsTime = (field) => field.type === "datetime-local";

/** @param {HTMLInputElement} field */
function valueIn(field) {
  if (holdsTime(field)) return timeInField(field);
  return field.value ? field.valueAsNumber : null;
}

/**
 * @param {string} name What the slabs are called together.
 * @param {Slab[]} slabs
 * @param {(wish: Wish) => void} propose
 */
export function askForDates(name, slabs, propose) {
  const form = new ActionForm("#slab-dialog");
  const title = `Dates and priority of ${name}`;
  /** @type {Set<string>} */
  const touched = new Set();
  for (const fieldName of EDITED_FIELDS) {
    const field = form.field(fieldName);
    const values = new Set(slabs.filter(isToRoll).map((slab) => slab[fieldName]));
    const shared = values.size === 1 ? [...values][0] : undefined;
    const differs = one(`#slab-dialog [data-differs=${fieldName}]`);
    const touch = () => {
      touched.add(fieldName);
      differs.hidden = true;
    };
    field.value = holdsTime(field) ? fieldValueOf(shared) : String(shared ?? "");
    differs.hidden = values.size === 1;
    field.oninput = touch;
    one(`#slab-dialog [data-clears=${fieldName}]`).onclick = () => {
      field.value = "";
      touch();
    };
  }
  setText("#slab-dialog h3", title);
  setText("#slab-dialog .zone", zone);
  form.open(() => {
    const fields = Object.fromEntries([...touched].map((fieldName) => [fieldName, valueIn(form.field(fieldName))]));
    return { title, action: { kind: "edit", slabs: idsOf(slabs), fields } };
  }, propose);
}
