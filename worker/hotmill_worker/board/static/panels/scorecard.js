// The scorecard gives a plan in the plant's own units. The points that the search weighs come second.

import { el, pageData, setChildren } from "../base/dom.js";
import { isToRoll } from "../base/plan.js";
import { dayOf, momentOf, spell, timeOf } from "../base/times.js";
import { capitalised, figure } from "../base/words.js";

export const LEADING_FIGURES = pageData.scorecard.leading;
const ALL_FIGURES = [...LEADING_FIGURES, ...pageData.scorecard.further];

export const COST_PARTS = {
  transitions: "Transitions",
  zones: "Zones",
  turns: "Turns",
  unused: "Unused roll life",
  unscheduled: "Slabs left out",
  idle: "Idle mill",
  late: "Late slabs",
  cooling: "Cooling",
  fuel: "Fuel",
  stability: "Changes to the plan",
};

/**
 * @param {FigureLabel} label
 * @param {number | undefined} value
 */
export function figureText({ unit, decimals }, value) {
  if (value === undefined) return "–";
  const isShare = unit === "%";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const number = (isShare ? 100 * value : value).toLocaleString("en-GB", digits);
  return isShare || !unit ? number + unit : `${number} ${unit}`;
}

/**
 * @param {Figures} figures
 * @param {FigureLabel[]} labels
 */
function figureLines(figures, labels) {
  const known = labels.filter(({ field }) => figures[field] !== undefined);
  return known.map((label) => ({ name: capitalised(label.words), value: figureText(label, figures[label.field]) }));
}

/** @param {Plan} plan */
function nextRollChange({ roll_changes, now }) {
  const begins = roll_changes.find(([, until]) => until > now)?.[0];
  if (begins === undefined) return "none";
  return begins <= now ? "under way" : `in ${spell(begins - now)}`;
}

/**
 * The strip above the chart says where the mill stands, and gives the leading figures.
 * @param {Plan | null} plan
 */
export function showStrip(plan) {
  if (!plan) return setChildren("#figures");
  const last = plan.placed.at(-1);
  const lines = [
    { name: `${plan.running ? "Now" : "Start"}, ${dayOf(plan.now)}`, value: timeOf(plan.now) },
    { name: "Next slab", value: plan.placed.find(isToRoll)?.id ?? "none" },
    { name: "Roll change", value: nextRollChange(plan) },
    ...figureLines(plan.figures ?? {}, LEADING_FIGURES),
    { name: "Left out", value: figure(plan.unscheduled.length) },
    { name: "Slabs to roll", value: figure(plan.placed.filter(isToRoll).length) },
    { name: "Plan ends", value: last ? momentOf(last.end) : "–" },
  ];
  setChildren("#figures", ...lines.map(({ name, value }) => el("div", "", el("dt", "", name), el("dd", "", value))));
}

/** @param {Figures} figures */
export function scorecardTable(figures) {
  const lines = figureLines(figures, ALL_FIGURES);
  const rows = lines.map(({ name, value }) => el("tr", "", el("td", "", name), el("td", "number", value)));
  return el("table", "scores", ...rows);
}

/**
 * The leading figures are always given, and the others where they differ.
 * @param {Figures} before
 * @param {Figures} after
 */
export function comparisonTable(before, after) {
  const rows = ALL_FIGURES.flatMap((label) => {
    const old = before[label.field];
    const fresh = after[label.field];
    const differs = figureText(label, old) !== figureText(label, fresh);
    const isLeading = LEADING_FIGURES.includes(label) && fresh !== undefined;
    if (!differs && !isLeading) return [];
    const cells = [
      el("td", "", capitalised(label.words)),
      el("td", "number quiet", figureText(label, old)),
      el("td", "number", differs ? changedFigure(label, old, fresh) : figureText(label, fresh)),
    ];
    return [el("tr", "", ...cells)];
  });
  const head = el("tr", "", el("th"), el("th", "number", "Before"), el("th", "number", "After"));
  return el("table", "scores", head, ...rows);
}

/**
 * @param {FigureLabel} label
 * @param {number | undefined} old
 * @param {number | undefined} fresh
 */
function changedFigure(label, old, fresh) {
  if (old === undefined || fresh === undefined) return figureText(label, fresh);
  const rises = fresh > old;
  const isBetter = rises === (label.better === "more");
  return el("b", isBetter ? "better" : "worse", `${rises ? "↑" : "↓"} ${figureText(label, fresh)}`);
}

/** @param {Cost} cost */
export function costBars(cost) {
  const parts = Object.entries(COST_PARTS).map(([part, name]) => ({ name, points: cost[part] ?? 0 }));
  const most = Math.max(...parts.map(({ points }) => points));
  const items = parts
    .filter(({ points }) => points)
    .map(({ name, points }) => {
      const bar = el("i");
      bar.style.width = `${(100 * points) / most}%`;
      return el("li", "", el("span", "", name), bar, el("span", "number", figure(points)));
    });
  return el("ul", "bars", ...items);
}
