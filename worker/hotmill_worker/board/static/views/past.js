// Looking back gives the shifts' figures, what one shift rolled, and who decided what in it.

import { el, every, newButton, one, setChildren, setText, splitLine } from "../base/dom.js";
import { makePlan } from "../base/plan.js";
import { asFailure, askList, askService, millPath } from "../base/service.js";
import { filledColumns, headingRow, tableRow } from "../base/table.js";
import { dayAndTimeOf, secondsOf, spell, timeOf } from "../base/times.js";
import { capitalised, figure, percent, sentence } from "../base/words.js";
import { LEADING_FIGURES, figureText } from "../panels/scorecard.js";

/** @typedef {import("../base/table.js").Column<Shift>} ShiftColumn */

const SHIFTS_AT_FIRST = 9;
const MORE_SHIFTS = 27;
const PAST_REFRESH_MS = 5000;

/**
 * @param {string} title
 * @param {(shift: Shift) => number | undefined} value
 * @param {(value: number) => string} words
 * @returns {ShiftColumn}
 */
function shiftColumn(title, value, words) {
  /** @param {number | undefined} number */
  const cell = (number) => (number === undefined ? "–" : words(number));
  return { title, kind: "number", value, content: (shift) => [cell(value(shift))] };
}

const SHIFT_COLUMNS = [
  ...LEADING_FIGURES.map((label) =>
    shiftColumn(
      capitalised(label.words),
      (shift) => shift.figures?.[label.field],
      (value) => figureText(label, value),
    ),
  ),
  shiftColumn("Slabs", (shift) => shift.slabs, figure),
  shiftColumn("km", (shift) => shift.km, figure),
  shiftColumn("km a turn", (shift) => shift.km_per_turn ?? undefined, figure),
  shiftColumn("Idle", (shift) => shift.idle_s || undefined, spell),
  shiftColumn("As planned", (shift) => shift.as_planned ?? undefined, percent),
];

export class PastView {
  /** This is null while another view is on show. @type {string | null} */
  mill = null;
  /** @type {Plan | null} */
  plan = null;
  /** @type {Shift[]} */
  shifts = [];
  /** @type {LoggedDecision[]} */
  decisions = [];
  count = SHIFTS_AT_FIRST;
  /** This is the start of the shift that the reader has chosen. Without a choice, the newest is on show. */
  chosenFrom = "";
  /** Only the answers to the latest round of requests are used. */
  round = 0;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    one("#earlier-shifts").onclick = () => {
      this.count += MORE_SHIFTS;
      this.load();
    };
    setInterval(() => this.load(), PAST_REFRESH_MS);
  }

  /** @param {string | null} mill Null closes the view. */
  follow(mill) {
    if (mill === this.mill) return;
    this.mill = mill;
    this.plan = null;
    this.shifts = [];
    this.decisions = [];
    this.count = SHIFTS_AT_FIRST;
    this.chosenFrom = "";
    this.load();
  }

  get shift() {
    return this.shifts.find(({ from }) => from === this.chosenFrom) ?? this.shifts.at(0);
  }

  /** The query that names the shift on show. */
  get query() {
    const { shift } = this;
    return shift ? String(new URLSearchParams({ since: shift.from, until: shift.until })) : "";
  }

  async load() {
    this.round += 1;
    const { mill, round } = this;
    if (!mill) return;
    const path = millPath(mill);
    try {
      const shifts = await askList(`${path}/shifts?count=${this.count}`);
      if (round !== this.round || !shifts.length) return;
      this.shifts = shifts;
      const [picture, decisions] = await Promise.all([
        askService(`${path}/rolled?${this.query}`, "turns"),
        askList(`${path}/decisions?${this.query}`),
      ]);
      if (round !== this.round) return;
      this.plan = makePlan({ ...picture, mill });
      this.decisions = decisions;
      setText("#shifts .fault", "");
    } catch (error) {
      setText("#shifts .fault", `This may be out of date. ${sentence(asFailure(error).message)}`);
    }
    this.onChange();
  }

  show() {
    const focused = every("#shifts tbody button").findIndex((button) => button === document.activeElement);
    /** @type {ShiftColumn} */
    const nameColumn = { title: "Shift", kind: "name", content: (shift) => [this.link(shift)] };
    const columns = [nameColumn, ...filledColumns(SHIFT_COLUMNS, this.shifts)];
    const rows = this.shifts.map((shift) => {
      const row = tableRow(columns, shift);
      row.ariaSelected = String(shift === this.shift);
      return row;
    });
    setChildren("#shifts thead", headingRow(columns));
    setChildren("#shifts tbody", ...rows);
    every("#shifts tbody button")[focused]?.focus();
    one("#earlier-shifts").hidden = this.shifts.length < this.count;
    setText("#decisions h2 span", figure(this.decisions.length));
    setChildren("#decisions ul", ...this.decisions.map(decisionItem));
    one("#decisions .nothing").hidden = this.decisions.length > 0;
  }

  /** @param {Shift} shift */
  link({ from }) {
    const choose = () => {
      this.chosenFrom = from;
      this.load();
    };
    return newButton(dayAndTimeOf(secondsOf(from)), choose, "link slab");
  }
}

/** @param {LoggedDecision} decision */
function decisionItem({ at, source, text, comment }) {
  const who = el("b", "", el("bdi", "", source ?? "no name given"));
  const heading = splitLine(who, el("span", "quiet", timeOf(secondsOf(at))));
  return el("li", "", heading, el("p", "", sentence(text)), comment && el("q", "", el("bdi", "", comment)));
}
