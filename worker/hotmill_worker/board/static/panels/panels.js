// The panels beside the chart say what is amiss with the plan, what last changed, and what the plan is worth.

import { clamped, el, one, setChildren, setText, splitLine } from "../base/dom.js";
import { CHANGE_KINDS, grouped, idsOf, isHeld, isToRoll } from "../base/plan.js";
import { dayAndTimeOf, momentOf, shortDateAndTimeOf, spell, timeOf } from "../base/times.js";
import { capitalised, counted, figure, plainName, reasonOf, sentence, signed } from "../base/words.js";
import { slabLink, slabLinks } from "./names.js";
import { costBars, scorecardTable } from "./scorecard.js";

const MOST_ITEMS = 100;
const CHANGE_WORDS = {
  added: { sign: "▲", words: "added" },
  moved: { sign: "◆", words: "moved" },
  removed: { sign: "✕", words: "removed" },
  unscheduled: { sign: "○", words: "left out" },
};

/** @param {Plan | null} plan */
export function showPanels(plan) {
  one("aside").hidden = !plan;
  if (!plan) return;
  showStop(plan);
  showLeftOut(plan);
  showLate(plan);
  showClosing(plan);
  showWarnings(plan);
  showChange(plan);
  one("#scorecard").hidden = !plan.figures;
  fillPanel("#scorecard", "", scorecardTable(plan.figures ?? {}));
  fillPanel("#cost", figure(plan.cost.total) + (plan.solve.optimal ? ", proved the least" : ""), costBars(plan.cost));
}

/**
 * @param {string} selector
 * @param {string} gist What the panel says beside its title, even while it is folded.
 * @param {Child[]} content
 */
function fillPanel(selector, gist, ...content) {
  setText(`${selector} > summary span`, gist);
  setChildren(`${selector} > div`, ...content);
}

/**
 * A panel with nothing to list is hidden.
 * @template T
 * @param {string} selector
 * @param {string} gist
 * @param {T[]} things
 * @param {(thing: T) => Child[]} contentOf
 */
function fillList(selector, gist, things, contentOf) {
  const items = things.slice(0, MOST_ITEMS).map((thing) => el("li", "", ...contentOf(thing)));
  if (things.length > MOST_ITEMS) items.push(el("li", "quiet", `and ${figure(things.length - MOST_ITEMS)} more`));
  one(selector).hidden = !things.length;
  fillPanel(selector, gist, el("ul", "", ...items));
}

/** @param {Plan} plan */
function showStop({ stop, downtime }) {
  one("#stopped").hidden = !stop;
  if (!stop) return;
  const guess = downtime.find(([from]) => from === stop.since)?.[1];
  const reckoning = guess ? ` The plan reckons with ${timeOf(guess)}.` : "";
  const end = stop.until ? `Expected to end ${dayAndTimeOf(stop.until)}.` : `Its end is not known.${reckoning}`;
  setText("#stopped h2 span", `since ${momentOf(stop.since)}`);
  setChildren("#stop-words", stop.reason && el("p", "", el("b", "", el("bdi", "", stop.reason))), el("p", "", end));
}

/**
 * Slabs that are out for the same reason stand together. Those on hold come last, since somebody wants them out.
 * @param {Plan} plan
 */
function showLeftOut(plan) {
  const heldLast = plan.unscheduled.toSorted((left, right) => Number(isHeld(left)) - Number(isHeld(right)));
  const groups = grouped(heldLast, (slab) => slab.reason);
  const gist = counted(heldLast.length, "slab") + (plan.short_of_time ? ", search too slow" : "");
  fillList("#unscheduled", gist, groups, (slabs) => {
    const fresh = slabs.filter((slab) => slab.change).length;
    const count = el(
      "span",
      "",
      fresh > 0 && el("b", "unscheduled", `○ ${figure(fresh)} new, `),
      counted(slabs.length, "slab"),
    );
    return [
      splitLine(el("b", "", capitalised(reasonOf(slabs[0]))), count),
      slabLinks(idsOf(slabs)),
      whyLeftOut(slabs, plan),
    ];
  });
}

/**
 * @param {Slab[]} slabs
 * @param {Plan} plan
 */
function whyLeftOut(slabs, plan) {
  const [first] = slabs;
  if (isHeld(first)) return null;
  if (first.reason === "no_place_found" && plan.short_of_time) {
    const advice = "No rule is known to keep these out, so the computer is probably too slow or too busy. ";
    return el("p", "closing", advice, "If they stay out, ask IT for more time to search, or a faster computer.");
  }
  return el("p", "quiet", slabs.length > 1 && `${first.id}: `, sentence(first.detail ?? ""));
}

/**
 * The late slabs of one order share a line, and the latest order comes first.
 * @param {Plan} plan
 */
function showLate(plan) {
  const late = plan.slabs.filter((slab) => slab.late_s && isToRoll(slab));
  late.sort((left, right) => (right.late_s ?? 0) - (left.late_s ?? 0));
  const orders = grouped(late, (slab) => slab.order ?? slab);
  const overdue = late.filter((slab) => !slab.turn).length;
  const planned = counted(late.length - overdue, "slab");
  fillList("#late", overdue ? `${planned}, and ${figure(overdue)} left out` : planned, orders, (slabs) => {
    const [latest] = slabs;
    const delay = latest.turn ? `! ${spell(latest.late_s ?? 0)} late` : "! has no place";
    return [splitLine(subjectOf(slabs, `due ${shortDateAndTimeOf(latest.due ?? 0)}`), el("span", "late", delay))];
  });
}

/** @param {Plan} plan */
function showClosing(plan) {
  const closing = plan.slabs.filter((slab) => slab.slack_s !== undefined);
  closing.sort((left, right) => (left.slack_s ?? 0) - (right.slack_s ?? 0));
  const orders = grouped(closing, (slab) => slab.order ?? slab);
  fillList("#closing", counted(closing.length, "slab"), orders, (slabs) => {
    const [tightest] = slabs;
    const margin = tightest.turn ? `▼ ${spell(tightest.slack_s ?? 0)} to spare` : "▼ has no place";
    const closes = `closes ${momentOf(tightest.latest_start ?? 0)}`;
    return [splitLine(subjectOf(slabs, closes), el("span", "closing", margin))];
  });
}

/**
 * Names one slab, or else the order that several belong to.
 * @param {Slab[]} slabs
 * @param {string} remark
 */
function subjectOf(slabs, remark) {
  if (slabs.length === 1) return el("span", "", slabLink(slabs[0].id), el("span", "quiet", ` ${remark}`));
  const link = el("button", "link slab", `Order ${slabs[0].order}`);
  link.dataset.slabs = JSON.stringify(idsOf(slabs));
  return el("span", "", link, el("span", "quiet", ` ${counted(slabs.length, "slab")}`));
}

/** @param {Plan} plan */
function showWarnings({ warnings }) {
  fillList("#warnings", figure(warnings.length), warnings, (warning) => [clamped(sentence(warning))]);
}

/** @param {Plan} plan */
function showChange({ change, version }) {
  one("#change").hidden = !version;
  one("#change").classList.toggle("empty", !change);
  if (!change) return fillPanel("#change", "none", el("p", "quiet", "Nothing has changed but the time."));
  const causes = grouped(change.events, ({ type }) => type).map((events) => {
    const name = plainName(events[0].type);
    return events.length > 1 ? `${name} × ${events.length}` : name;
  });
  const cause = el("b", "", capitalised(causes.join(", ") || "planned again, with no news"));
  const summary = el("li", "", splitLine(cause, el("span", "quiet", `${signed(change.cost)} points`)));
  summary.title = idsOf(change.events.slice(0, MOST_ITEMS)).join(", ");
  const items = CHANGE_KINDS.filter((kind) => change[kind].length).map((kind) => changeItem(kind, change[kind]));
  if (!items.length) items.push(el("li", "quiet", "No slab changed its place."));
  fillPanel("#change", `${timeOf(change.at)}, version ${change.version}`, el("ul", "", summary, ...items));
}

/**
 * @param {ChangeKind} kind
 * @param {string[]} ids
 */
export function changeItem(kind, ids) {
  const { sign, words } = CHANGE_WORDS[kind];
  return el("li", "tally", el("b", kind, `${sign} ${figure(ids.length)} ${words}`), slabLinks(ids));
}
