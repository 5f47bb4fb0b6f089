// In the rolling list only the rows near the visible ones exist, so thousands of slabs cost no more than a hundred.

import { el, every, one, rem, setChildren, setText } from "../base/dom.js";
import { isPlaced, isToRoll } from "../base/plan.js";
import { Sorting, tableRow } from "../base/table.js";
import { counted, extraLines, figure, placeOf, plain, remarksOn, sizesOf } from "../base/words.js";
import { columnsFor } from "./columns.js";

/** @import { Scene } from "../chart/lanes.js" */
/** @import { SlabColumn } from "./columns.js" */

/**
 * @typedef {object} Hit What lies under the pointer.
 * @property {Slab} slab
 * @property {boolean} [above] The pointer is in the upper half of the row.
 * @property {"order" | "heat"} [field] The pointer is on the slab's order or heat.
 */

const ROW_REM = 1.75;
const ROWS_AT_ONCE = 90;
/** The rows are drawn again each time that the list has scrolled by so many. */
const ROWS_IN_BLOCK = 20;
const ROLLED_ON_SHOW = 1;
/** A search also shows so many slabs on each side of every slab that it finds. */
const NEIGHBOURS_ON_SHOW = 2;
const WIDEST_TEXT_CHARS = 18;

export class RollingList {
  scroller = one("#list-scroll");
  /** @type {Sorting<Slab>} */
  sorting = new Sorting(() => this.showFromTheTop());
  /** @type {Scene | null} */
  scene = null;
  /** @type {SlabColumn[]} */
  columns = [];
  /** @type {Slab[]} */
  rows = [];
  /** @type {Map<Slab, number>} */
  rankInPlan = new Map();
  firstDrawn = 0;
  /** The list is scrolled by so many pixels while it follows the mill. */
  homePx = 0;

  constructor() {
    this.scroller.onscroll = () => {
      if (this.firstToDraw() !== this.firstDrawn) this.draw();
    };
  }

  /**
   * The list follows the mill, unless the reader has scrolled away or chosen a slab. Then it stays on their slab.
   * @param {Scene | null} scene
   */
  show(scene) {
    const before = this.scene;
    const following = this.isFollowing(scene);
    this.scene = scene;
    if (scene?.plan === before?.plan && scene?.found === before?.found) return this.mark();
    const topRow = this.scroller.scrollTop / this.rowHeight();
    const reading = this.rows.at(Math.floor(topRow));
    this.arrange();
    const keptRow = following ? -1 : this.rows.findIndex((slab) => slab.id === reading?.id);
    // A slab that has lost its place now stands at the list's far end, and the reader is not taken there with it.
    const hasLostPlace = keptRow >= 0 && isPlaced(reading) && !isPlaced(this.rows[keptRow]);
    if (keptRow < 0) this.goHome();
    else this.scrollTo(hasLostPlace ? topRow : keptRow + (topRow % 1));
  }

  /** @param {Scene | null} next */
  isFollowing(next) {
    if (Boolean(next?.found) !== Boolean(this.scene?.found)) return true;
    if (String(next?.plan.span) !== String(this.scene?.plan.span)) return true;
    return Math.abs(this.scroller.scrollTop - this.homePx) < 2 && !next?.desk?.selection.ids.size;
  }

  showFromTheTop() {
    this.arrange();
    this.goHome();
  }

  endSorting() {
    if (!this.sorting.column) return;
    this.sorting.column = null;
    this.showFromTheTop();
  }

  /** Chooses the columns, and the rows in their order. */
  arrange() {
    const slabs = this.scene?.plan.slabs ?? [];
    const found = this.scene?.found;
    const neighbours = this.sorting.column ? 0 : NEIGHBOURS_ON_SHOW;
    this.rows = this.sorting.sorted(found ? withNeighbours(slabs, found, neighbours) : slabs);
    this.rankInPlan = new Map(slabs.map((slab, rank) => [slab, rank]));
    this.columns = columnsFor(slabs);
    const focused = every("#list th button").findIndex((button) => button === document.activeElement);
    setChildren("#list thead", el("tr", "", ...this.columns.map((column) => this.heading(column, slabs))));
    every("#list th button")[focused]?.focus();
    const all = counted(slabs.length, "slab");
    setText("#list-count", found ? `${figure(found.size)} of ${all} found` : all);
  }

  /**
   * A column of text is as wide as its longest.
   * @param {SlabColumn} column
   * @param {Slab[]} slabs
   */
  heading(column, slabs) {
    const heading = this.sorting.heading(column);
    if (heading.classList.contains("text")) {
      const lengths = slabs.map((slab) => String(column.value?.(slab) ?? "").length);
      const longest = lengths.reduce((most, length) => Math.max(most, length), column.title.length + 1);
      heading.style.width = `calc(${Math.min(longest, WIDEST_TEXT_CHARS) * 1.15}ch + 0.8rem)`;
    }
    return heading;
  }

  goHome() {
    const isWholePlan = !this.scene?.found && !this.sorting.column;
    const nextToRoll = isWholePlan ? this.rows.findIndex(isToRoll) : 0;
    this.scrollTo(Math.max(0, nextToRoll - ROLLED_ON_SHOW));
    this.homePx = this.scroller.scrollTop;
  }

  /**
   * Scrolls no further than it takes to show the slab and its neighbours. A slab that is far away is centred.
   * @param {string | undefined} id
   */
  reveal(id) {
    const row = this.rows.findIndex((slab) => slab.id === id);
    if (row < 0) return;
    const topRow = this.scroller.scrollTop / this.rowHeight();
    const visible = this.scroller.clientHeight / this.rowHeight() - 1;
    if (row < topRow - 1 || row > topRow + visible + 1) this.scrollTo(row - Math.floor(visible / 2));
    else if (row < topRow + 1) this.scrollTo(row - 1);
    else if (row + 2 > topRow + visible) this.scrollTo(row + 2 - visible);
  }

  /**
   * @param {MouseEvent} pointer
   * @returns {Hit | null}
   */
  hit({ clientX, clientY }) {
    const cell = document.elementFromPoint(clientX, clientY)?.closest("#list td");
    const slab = this.rows[Number(cell?.parentElement?.dataset.row)];
    if (!cell || !slab) return null;
    const { top, height } = cell.getBoundingClientRect();
    const field = /** @type {const} */ (["order", "heat"]).find((name) => cell.classList.contains(name));
    return { slab, above: clientY < top + height / 2, field };
  }

  /** @param {number} row */
  scrollTo(row) {
    // The first drawing gives the list its height, without which it cannot be scrolled that far.
    this.draw();
    this.scroller.scrollTop = row * this.rowHeight();
    if (this.firstToDraw() !== this.firstDrawn) this.draw();
  }

  rowHeight() {
    return this.scroller.querySelector("tr[data-row]")?.getBoundingClientRect().height || ROW_REM * rem();
  }

  firstToDraw() {
    const block = Math.floor(this.scroller.scrollTop / this.rowHeight() / ROWS_IN_BLOCK) - 1;
    return Math.max(0, Math.min(block * ROWS_IN_BLOCK, this.rows.length - ROWS_AT_ONCE));
  }

  draw() {
    const height = this.rowHeight();
    const first = this.firstToDraw();
    const drawn = this.rows.slice(first, first + ROWS_AT_ONCE).map((slab, index) => this.row(slab, first + index));
    const below = this.rows.length - first - drawn.length;
    this.firstDrawn = first;
    setChildren("#list tbody", spacerRow(first * height), ...drawn, spacerRow(below * height));
    this.mark();
  }

  /**
   * @param {Slab} slab
   * @param {number} index
   */
  row(slab, index) {
    const row = tableRow(this.columns, slab);
    const inRollingOrder = !this.sorting.column;
    const rankAbove = this.rankInPlan.get(this.rows[index - 1]);
    const followsGap = rankAbove !== undefined && rankAbove + 1 !== this.rankInPlan.get(slab);
    row.classList.toggle("opens-turn", inRollingOrder && slab.place === 1);
    row.classList.toggle("follows-gap", inRollingOrder && followsGap);
    row.classList.toggle("found", this.scene?.found?.has(slab) === true);
    row.classList.toggle("neighbour", this.scene?.found?.has(slab) === false);
    row.classList.toggle("changed", Boolean(slab.change));
    row.classList.toggle("pinned", Boolean(slab.pin));
    row.classList.toggle("pin-begins", slab.pin?.slabs[0] === slab.id);
    row.id = `row-${index}`;
    row.dataset.row = String(index);
    row.dataset.status = slab.status;
    row.title = tooltipOf(slab);
    return row;
  }

  /** Shows the selection and the move under way on the rows that are drawn. */
  mark() {
    const selection = this.scene?.desk?.selection;
    const mover = this.scene?.desk?.mover;
    this.scroller.removeAttribute("aria-activedescendant");
    for (const row of every("#list tr[data-row]")) {
      const { id } = this.rows[Number(row.dataset.row)];
      const chosen = Boolean(selection?.ids.has(id));
      row.ariaSelected = String(chosen);
      row.dataset.drop = mover ? mover.sideOf(id) : "";
      row.classList.toggle("unfit", mover?.fits({ slab: id }) === false && !chosen);
      if (chosen && id === selection?.cursor) this.scroller.setAttribute("aria-activedescendant", row.id);
    }
  }
}

/**
 * The slabs that were found and, where they have a place in the plan, so many on each side of them.
 * @param {Slab[]} slabs
 * @param {Set<Slab>} found
 * @param {number} count
 */
function withNeighbours(slabs, found, count) {
  return slabs.filter((slab, rank) => {
    const near = slabs.slice(Math.max(0, rank - count), rank + count + 1);
    return found.has(slab) || (slab.turn && near.some((other) => other.turn && found.has(other)));
  });
}

/** @param {number} heightPx */
function spacerRow(heightPx) {
  const row = el("tr");
  row.style.height = `${heightPx}px`;
  return row;
}

/** @param {Slab} slab */
function tooltipOf(slab) {
  const remarks = remarksOn(slab).map(({ words }) => words);
  const lines = [
    slab.id,
    placeOf(slab),
    sizesOf(slab),
    ...remarks,
    plain(slab.detail ?? ""),
    slab.tags?.join(", "),
    ...extraLines(slab),
  ];
  return lines.filter(Boolean).join("\n");
}
