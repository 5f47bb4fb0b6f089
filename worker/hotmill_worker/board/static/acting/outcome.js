// This panel says what would follow from an action: first the slabs and the scorecard, and then the points.

import { Drawn, clamped, el, setChildren, setText, splitLine } from "../base/dom.js";
import { idsOf, isPlaced } from "../base/plan.js";
import { momentOf, spell, zone } from "../base/times.js";
import { counted, figure, localised, reasonOf, sentence, signed } from "../base/words.js";
import { slabLinks } from "../panels/names.js";
import { changeItem } from "../panels/panels.js";
import { COST_PARTS, comparisonTable } from "../panels/scorecard.js";

const MOST_SUBJECTS = 4;
const MOST_WARNINGS = 5;
const SMALLEST_COST_CHANGE = 0.05;
const outcomeDrawn = new Drawn();

/** @param {import("./decision.js").Proposal} open */
export function showOutcome({ wish, stage, notice, fault, before, preview }) {
  if (!outcomeDrawn.differsFrom(wish.title, stage, notice, fault, preview?.events.at(0)?.id, zone)) return;
  setText("#preview h3", wish.title);
  let parts = [el("div", "quiet", "Working out what would follow…")];
  // A fault in a file is mended in the file, so its fields must be named as they are there.
  if (fault) parts = [el("div", "fault", wish.action.upload ? localised(fault) : sentence(fault))];
  else if (preview) parts = [el("div", "", ...consequences(before, preview))];
  setChildren("#outcome", notice && el("p", "notice", notice), ...parts);
}

/**
 * @param {Plan} before
 * @param {Preview & {after: Plan}} preview
 */
function consequences(before, { after, slabs, notes, warnings, cost_before, figures_before }) {
  const noteItems = notes.map((note) => el("li", "quiet", sentence(note)));
  return [
    el("ul", "", ...subjectItems(before, after, slabs), ...noteItems, ...warningItems(warnings)),
    el("h2", "", "Other slabs"),
    el("ul", "", ...otherItems(before, after, slabs), extentItem(before, after)),
    after.figures && el("h2", "", "Scorecard"),
    after.figures && comparisonTable(figures_before ?? {}, after.figures),
    el("h2", "", "Points ", el("span", "", signed(after.cost.total - cost_before.total))),
    el("ul", "", ...costItems(cost_before, after.cost)),
  ];
}

/**
 * @param {HTMLElement[]} items
 * @param {number} total
 */
function withRest(items, total) {
  const rest = total - items.length;
  return rest > 0 ? [...items, el("li", "quiet", `and ${figure(rest)} more`)] : items;
}

/** @param {string[]} warnings */
function warningItems(warnings) {
  if (!warnings.length) return [el("li", "better", "✓ No rule is broken.")];
  const items = warnings.slice(0, MOST_WARNINGS).map((warning) => el("li", "closing", clamped(sentence(warning))));
  return withRest(items, warnings.length);
}

/**
 * Says where the slabs that are acted on would stand.
 * @param {Plan} before
 * @param {Plan} after
 * @param {string[]} ids
 */
function subjectItems(before, after, ids) {
  const items = ids.slice(0, MOST_SUBJECTS).map((id) => {
    const slab = after.byId.get(id);
    const name = el("span", "", el("b", "", el("bdi", "", id)), ` ${whereabouts(slab)}`);
    return el("li", "", splitLine(name, timeShift(before.byId.get(id)?.start, slab?.start)));
  });
  return withRest(items, ids.length);
}

/** @param {Slab | undefined} slab */
function whereabouts(slab) {
  if (!slab) return "gone";
  return isPlaced(slab) ? `turn ${slab.turn}, ${momentOf(slab.start)}` : reasonOf(slab);
}

/**
 * @param {number | undefined} old
 * @param {number | undefined} fresh
 */
function timeShift(old, fresh) {
  if (old === undefined || fresh === undefined || Math.abs(fresh - old) < 60) return null;
  return fresh < old ? el("span", "better", `${spell(old - fresh)} sooner`) : `${spell(fresh - old)} later`;
}

/**
 * @param {Plan} before
 * @param {Plan} after
 * @param {string[]} actedOn
 */
function otherItems(before, after, actedOn) {
  const acted = new Set(actedOn);
  const others = after.slabs.filter(({ id }) => !acted.has(id));
  /** @param {ChangeKind} kind */
  const itemFor = (kind) => {
    const ids = idsOf(others.filter((slab) => slab.change === kind));
    return ids.length > 0 && changeItem(kind, ids);
  };
  const late = idsOf(others.filter((slab) => slab.late_s && !before.byId.get(slab.id)?.late_s));
  const lateItem =
    late.length > 0 && el("li", "tally", el("b", "late", `! ${figure(late.length)} newly late`), slabLinks(late));
  const items = [itemFor("unscheduled"), lateItem, itemFor("moved"), itemFor("added")].filter(Boolean);
  return items.length ? items : [el("li", "quiet", "None is moved or left out.")];
}

/**
 * @param {Plan} before
 * @param {Plan} after
 */
function extentItem(before, after) {
  const end = after.placed.at(-1)?.end;
  const words = end ? `${counted(after.turns.length, "turn")}, ending ${momentOf(end)}` : "Nothing to roll";
  return el("li", "", splitLine(el("span", "quiet", words), timeShift(before.placed.at(-1)?.end, end)));
}

/**
 * @param {Cost} before
 * @param {Cost} after
 */
function costItems(before, after) {
  return Object.entries(COST_PARTS).flatMap(([part, name]) => {
    const change = (after[part] ?? 0) - (before[part] ?? 0);
    return Math.abs(change) < SMALLEST_COST_CHANGE ? [] : [el("li", "", splitLine(name, signed(change)))];
  });
}
