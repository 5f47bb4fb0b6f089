// The figures in the header and the panels beside the chart.

import { el, one } from "./dom.js";
import { grouped } from "./plan.js";
import { counted, dayOf, figure, localised, momentOf, reasonOf, signed, spell, timeOf } from "./words.js";

const MOST_ITEMS = 100;
const MOST_NAMES = 20;
export const COST_PARTS = {
  transitions: "Steps",
  zones: "Zones",
  turns: "Turns",
  unused: "Unused roll life",
  unscheduled: "Unscheduled",
  idle: "Idle mill",
  late: "Late slabs",
  cooling: "Cooling",
  stability: "Broken links",
};
const CHANGE_SIGNS = { added: "▲", moved: "◆", removed: "✕", unscheduled: "○" };

// A click on one picks its slab.
function link(id) {
  const button = el("button", "slab", id);
  button.dataset.slab = id;
  return button;
}

export function showPanels(plan) {
  one("aside").hidden = !plan;
  one("#figures").replaceChildren(...(plan ? figuresOf(plan) : []));
  if (!plan) return;
  showChange(plan);
  const told = new Set(plan.attention?.flatMap(({ details }) => details.map(({ text }) => text)));
  const warnings = plan.warnings.filter((warning) => !told.has(warning));
  one("#warnings").hidden = !warnings.length;
  fill("#warnings", warnings, (warning) => el("li", "", localised(warning)));
  const late = plan.slabs.filter((slab) => slab.late_s && slab.status !== "rolled").sort((a, b) => b.late_s - a.late_s);
  one("#late").hidden = !late.length;
  fill("#late", late, lateItem);
  const closing = plan.slabs
    .filter((slab) => slab.slack_s !== undefined)
    .sort((a, b) => a.latest_start - b.latest_start);
  fill("#closing", closing, closingItem, "No slab is near the end of its window.");
  fill("#unscheduled", byReason(plan.unscheduled), unscheduledItem, "Every slab has a place.");
  showCost(plan);
}

function figuresOf({ now, running, placed, turns, roll_changes, unscheduled }) {
  const ahead = placed.filter((slab) => slab.status !== "rolled");
  const change = roll_changes.find(([, until]) => until > now);
  return [
    [`${running ? "Now" : "Start"}, ${dayOf(now)}`, timeOf(now)],
    ["Next slab", ahead[0]?.id ?? "none"],
    ["Roll change", !change ? "none" : change[0] <= now ? "under way" : `in ${spell(change[0] - now)}`],
    ["Slabs to roll", figure(ahead.length)],
    ["Unscheduled", figure(unscheduled.length)],
    ["Plan ends", placed.length ? momentOf(placed.at(-1).end) : "–"],
    ["Turns", figure(turns.length)],
  ].map(([name, value]) => el("div", "", el("dt", "", name), el("dd", "", value)));
}

function panel(selector, heading, ...content) {
  one(`${selector} h2 span`).textContent = heading;
  one(`${selector} > div`).replaceChildren(...content);
}

function fill(selector, things, item, whenEmpty = "") {
  const items = things.slice(0, MOST_ITEMS).map(item);
  if (things.length > MOST_ITEMS)
    items.push(el("li", "quiet", `and ${figure(things.slice(MOST_ITEMS).flat().length)} more`));
  panel(selector, figure(things.flat().length), things.length ? el("ul", "", ...items) : el("p", "quiet", whenEmpty));
}

function lateItem(slab) {
  const due = el("span", "quiet", ` due ${momentOf(slab.due)}`);
  const late = slab.turn ? `! ${spell(slab.late_s)} late` : "! has no place";
  return el("li", "split", el("span", "", link(slab.id), due), el("span", "late", late));
}

function closingItem(slab) {
  const closes = el("span", "quiet", ` closes ${momentOf(slab.latest_start)}`);
  const margin = slab.turn ? `▼ ${spell(slab.slack_s)} to spare` : "▼ has no place";
  return el("li", "split", el("span", "", link(slab.id), closes), el("span", "closing", margin));
}

export function namesOf(ids) {
  const more = ids.length > MOST_NAMES ? `and ${figure(ids.length - MOST_NAMES)} more` : null;
  return el("div", "names", ...ids.slice(0, MOST_NAMES).map(link), more);
}

// Slabs of which the same is said stand together, the newly unscheduled first.
function byReason(slabs) {
  const newFirst = [...slabs].sort((a, b) => Boolean(b.change) - Boolean(a.change));
  return grouped(newFirst, (slab) => [slab.change, slab.reason, slab.detail].join());
}

function unscheduledItem(slabs) {
  const [first] = slabs;
  const count = el(
    "span",
    first.change && "unscheduled",
    first.change ? "○ new: " : null,
    counted(slabs.length, "slab"),
  );
  const ids = slabs.map(({ id }) => id);
  const heading = el("div", "split", el("b", "", reasonOf(first)), count);
  return el("li", "", heading, namesOf(ids), el("p", "quiet", localised(first.detail)));
}

function showChange({ change, version }) {
  one("#change").hidden = !version;
  if (!change) return panel("#change", "", el("p", "quiet", "Nothing has changed but the time."));
  const types = new Map();
  for (const { type } of change.events) types.set(type, (types.get(type) ?? 0) + 1);
  const causes = [...types].map(([type, count]) => type.replace(".", " ") + (count > 1 ? ` × ${count}` : ""));
  const cost = `cost ${signed(change.cost)}`;
  const tally = (kind) => el("b", kind, `${CHANGE_SIGNS[kind]} ${figure(change[kind].length)} ${kind}`);
  const kinds = Object.keys(CHANGE_SIGNS)
    .filter((kind) => change[kind].length)
    .map((kind) => el("li", "kind", tally(kind), namesOf(change[kind])));
  const summary = el("li", "split", el("b", "", causes.join(", ") || "replanned, with no event"), el("span", "", cost));
  summary.title = change.events
    .slice(0, MOST_ITEMS)
    .map(({ id }) => id)
    .join(", ");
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
