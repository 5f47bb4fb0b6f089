// The board's tables are made of columns, and some can be sorted by a click on a heading.

import { el, newButton } from "./dom.js";

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {string} kind The class of its cells.
 * @property {(row: Row) => Child[]} content
 * @property {(row: Row) => string | number | undefined} [value] What it sorts by.
 */

const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row} row
 */
export function tableRow(columns, row) {
  const cells = columns.map((column) => {
    const cell = el("td", column.kind, ...column.content(row));
    // On a phone a row may become a card, in which each cell shows its column's title.
    cell.dataset.title = column.title;
    return cell;
  });
  return el("tr", "", ...cells);
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 */
export function headingRow(columns) {
  return el("tr", "", ...columns.map((column) => el("th", column.kind, column.title)));
}

/**
 * A column that has a `value` is left out when no row has one.
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
export function filledColumns(columns, rows) {
  return columns.filter(({ value }) => !value || rows.some((row) => value(row) !== undefined));
}

/**
 * The first click on a heading sorts upwards, the second downwards, and the third ends the sorting.
 * @template Row
 */
export class Sorting {
  /** @type {Column<Row> | null} */
  column = null;
  descending = false;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** @param {Column<Row>} column */
  sortsBy(column) {
    return column.title === this.column?.title;
  }

  /** @param {Column<Row>} column */
  click(column) {
    const again = this.sortsBy(column);
    this.column = again && this.descending ? null : column;
    this.descending = again;
    this.onChange();
  }

  /** @param {Column<Row>} column */
  heading(column) {
    if (!column.value) return el("th", column.kind, column.title);
    const button = newButton(column.title, () => this.click(column), "link");
    const heading = el("th", column.kind, button);
    if (this.sortsBy(column)) heading.ariaSort = this.descending ? "descending" : "ascending";
    return heading;
  }

  /**
   * Rows that have no value come last in both directions, and rows that are alike keep their order.
   * @param {Row[]} rows
   */
  sorted(rows) {
    const valueOf = this.column?.value;
    if (!valueOf) return rows;
    const direction = this.descending ? -1 : 1;
    return rows.toSorted((one, other) => {
      const left = valueOf(one);
      const right = valueOf(other);
      if (left === undefined || right === undefined) return Number(left === undefined) - Number(right === undefined);
      if (typeof left === "number" && typeof right === "number") return direction * (left - right);
      return direction * NATURAL_ORDER.compare(String(left), String(right));
    });
  }
}
