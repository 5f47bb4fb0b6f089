// The figures in the header and the panels beside the chart.

import { el, one } from "./dom.js";
import { dayOf, figure, reasonOf, spell, timeOf, weekdayOf } from "./words.js";

const MOST_ITEMS = 100;
const MOST_NAMES = 3;
const COST_PARTS = {
  transitions: "Steps",
  turns: "Turns",
  unused: "Unused roll life",
  unscheduled: "Unscheduled",
  idle: "Idle mill",
  late: "Late slabs",
  cooling: "Cooling",
  stability: "Broken links",
};
const CHANGE_WORDS = [
  ["added", "added", "▲", "added"],
  ["moved", "moved", "◆", "moved"],
  ["removed", "removed", "✕", "removed"],
  ["unscheduled", "left-out", "○", "unscheduled"],
];

export function showPanels(plan, onPick) {
  one("aside").hidden = !plan;
  one("#figures").replaceChildren(...(plan ? figuresOf(plan) : []));
  if (!plan) return;
  const link = (id) => Object.assign(el("button", "slab", id), { onclick: () => onPick({ id }) });
  showChange(plan, link);
  one("#warnings").hidden = !plan.warnings.length;
  fill("#warnings", plan.warnings, (warning) => el("li", "", warning));
  const closing = plan.slabs.filter((slab) => slab.slack_s !== undefined).sort((a, b) => a.latest_start - b.latest_start);
  fill("#closing", closing, (slab) => closingItem(slab, link), "No slab is near the end of its window.");
  const newestFirst = [...plan.unscheduled].sort((a, b) => Boolean(b.change) - Boolean(a.change));
  fill("#unscheduled", newestFirst, (slab) => unscheduledItem(slab, link), "Every slab has a place.");
  showCost(plan);
}

function figuresOf({ now, running, placed, turns, roll_changes, unscheduled }) {
  const ahead = placed.filter((slab) => slab.status !== "rolled");
  const change = roll_changes.find(([, until]) => until > now);
  const moment = (time) => `${weekdayOf(time)} ${timeOf(time)}`;
  return [
    [`${running ? "Now" : "Start"}, ${dayOf(now)}`, timeOf(now)],
    ["Next slab", ahead[0]?.id ?? "none"],
    ["Roll change", !change ? "none" : change[0] <= now ? "under way" : `in ${spell(change[0] - now)}`],
    ["Slabs to roll", figure(ahead.length)],
    ["Turns", figure(turns.length)],
    ["Plan ends", placed.length ? moment(placed.at(-1).end) : "–"],
    ["Unscheduled", figure(unscheduled.length)],
  ].map(([name, value]) => el("div", "", el("dt", "", name), el("dd", "", value)));
}

function panel(selector, heading, ...content) {
  one(`${selector} h2 span`).textContent = heading;
  one(`${selector} > div`).replaceChildren(...content);
}

function fill(selector, things, item, whenEmpty = "") {
  const items = things.slice(0, MOST_ITEMS).map(item);
  if (things.length > MOST_ITEMS) items.push(el("li", "quiet", `and ${figure(things.length - MOST_ITEMS)} more`));
  panel(selector, figure(things.length), things.length ? el("ul", "", ...items) : el("p", "quiet", whenEmpty));
}

function closingItem(slab, link) {
  const closes = el("span", "quiet", ` must start by ${weekdayOf(slab.latest_start)} ${timeOf(slab.latest_start)}`);
  const margin = slab.turn ? `▼ ${spell(slab.slack_s)} to spare` : "▼ has no place";
  return el("li", "split", el("span", "", link(slab.id), closes), el("span", "closing", margin));
}

function unscheduledItem(slab, link) {
  const name = el("span", "", link(slab.id), slab.change ? el("span", "left-out", " ○ new") : null);
  return el("li", "", el("div", "split", name, el("span", "", reasonOf(slab))), el("p", "quiet", slab.detail));
}

function showChange({ change, version }, link) {
  one("#change").hidden = !version;
  if (!change) return panel("#change", "", el("p", "quiet", "Nothing has changed but the time."));
  const types = new Map();
  for (const { type } of change.events) types.set(type, (types.get(type) ?? 0) + 1);
  const causes = [...types].map(([type, count]) => type.replace(".", " ") + (count > 1 ? ` × ${count}` : ""));
  const cost = `cost ${change.cost < 0 ? "−" : "+"}${figure(Math.abs(change.cost))}`;
  const kinds = CHANGE_WORDS.filter(([kind]) => change[kind].length).map(([kind, style, sign, word]) => {
    const names = el("span", "", ...change[kind].slice(0, MOST_NAMES).map(link), change[kind].length > MOST_NAMES ? "…" : null);
    return el("li", "kind", el("b", style, `${sign} ${figure(change[kind].length)} ${word}`), names);
  });
  const summary = el("li", "split", el("b", "", causes.join(", ") || "replanned, with no event"), el("span", "", cost));
  summary.title = change.events.slice(0, MOST_ITEMS).map(({ id }) => id).join(", ");
  const items = kinds.length ? kinds : [el("li", "quiet", "No slab changed its place.")];
  panel("#change", `${timeOf(change.at)}, version ${change.version}`, el("ul", "", summary, ...items));
}

function showCost({ cost, solve }) {
  const parts = Object.entries(COST_PARTS).filter(([part]) => cost[part]);
  const most = Math.max(...parts.map(([part]) => cost[part]));
  const items = parts.map(([part, name]) => {
    const bar = el("i");
    bar.style.width = `${(100 * cost[part]) / most}%`;
    return el("li", "", el("span", "", name), bar, el("span", "", figure(cost[part])));
  });
  panel("#cost", figure(cost.total) + (solve.optimal ? ", proved the least" : ""), el("ul", "", ...items));
}
