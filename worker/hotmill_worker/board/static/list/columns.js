// These are the columns of the rolling list, on the screen and on paper.

import { el } from "../base/dom.js";
import { filledColumns } from "../base/table.js";
import { exactTimeOf, shortDateAndTimeOf, timeOf, weekdayOf } from "../base/times.js";
import { measure, remarksOn, statusOf } from "../base/words.js";

/** @typedef {import("../base/table.js").Column<Slab>} SlabColumn */

const MOST_EXTRA_COLUMNS = 3;

/**
 * @param {string} title
 * @param {string} kind
 * @param {(slab: Slab) => string | undefined} value
 * @returns {SlabColumn}
 */
function textColumn(title, kind, value) {
  return { title, kind: `text ${kind}`, value, content: (slab) => [el("bdi", "", value(slab))] };
}

/**
 * @param {string} title
 * @param {string} kind
 * @param {(slab: Slab) => number | undefined} value
 * @returns {SlabColumn}
 */
function sizeColumn(title, kind, value) {
  return { title, kind: `size number ${kind}`, value, content: (slab) => [measure(value(slab))] };
}

/**
 * @param {string} title
 * @param {string} kind
 * @param {(slab: Slab) => number | undefined} value
 * @param {(time: number) => string} words
 * @returns {SlabColumn}
 */
function timeColumn(title, kind, value, words) {
  /** @param {Slab} slab */
  const content = (slab) => {
    const time = value(slab);
    return [time !== undefined && words(time)];
  };
  return { title, kind, value, content };
}

/** @type {SlabColumn[]} */
const SLAB_COLUMNS = [
  {
    title: "Turn",
    kind: "turn number",
    value: (slab) => slab.turn,
    content: (slab) => [measure(slab.turn)],
  },
  { title: "No.", kind: "place number", content: (slab) => [measure(slab.place)] },
  textColumn("Slab", "name", (slab) => slab.id),
  timeColumn("Charge", "charge", (slab) => slab.charged_at ?? slab.charge_at, timeOf),
  timeColumn(
    "Start",
    "when",
    (slab) => slab.start,
    (time) => `${weekdayOf(time)} ${exactTimeOf(time)}`,
  ),
  {
    title: "Status",
    kind: "status",
    value: statusOf,
    content: (slab) => [el("i", `swatch ${slab.status}`), statusOf(slab)],
  },
  textColumn("Order", "order", (slab) => slab.order),
  textColumn("Heat", "heat", (slab) => slab.heat),
  textColumn("Grade", "grade", (slab) => slab.grade),
  sizeColumn("Width", "width", (slab) => slab.width_mm),
  sizeColumn("Thick.", "thickness", (slab) => slab.thickness_mm),
  sizeColumn("Hard.", "hardness", (slab) => slab.hardness),
  sizeColumn("Length", "length", (slab) => slab.length_m),
  sizeColumn("Tonnes", "tonnes", (slab) => slab.weight_t),
  timeColumn("Due", "due", (slab) => slab.due, shortDateAndTimeOf),
  {
    title: "Notes",
    kind: "note",
    content: (slab) => remarksOn(slab).map(({ kind, words }) => el("span", kind, words)),
  },
];

/**
 * The plant's own fields stand last. Those that get no column are in the row's tooltip.
 * @param {Slab[]} slabs
 */
export function columnsFor(slabs) {
  const extraNames = new Set(slabs.flatMap((slab) => Object.keys(slab.extra ?? {})));
  const shownNames = [...extraNames].sort().slice(0, MOST_EXTRA_COLUMNS);
  const extraColumns = shownNames.map((name) => textColumn(name, "extra", (slab) => slab.extra?.[name]?.toString()));
  return [...filledColumns(SLAB_COLUMNS, slabs), ...extraColumns];
}
