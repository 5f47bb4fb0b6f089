// The panel that says what would follow from an action.

import { el, one, setText } from "./dom.js";
import { COST_PARTS, namesOf } from "./panels.js";
import { counted, figure, momentOf, reasonOf, sentence, signed, spell } from "./words.js";

const MOST_SUBJECTS = 6;
let shownOutcome = "";

export function showOutcome(open) {
  // Drawn again only when there is something new, so that a reader keeps their place.
  const state = JSON.stringify([open.title, open.stage, open.notice, open.events?.[0]?.id, momentOf(0)]);
  if (state === shownOutcome) return;
  shownOutcome = state;
  setText("#preview h3", open.title);
  const notice = open.notice ? el("p", "notice", open.notice) : null;
  one("#outcome").replaceChildren(el("div", "", notice, ...outcomeOf(open)));
}

function outcomeOf(open) {
  if (open.stage === "asking") return [el("p", "quiet", "Working out what would follow…")];
  if (open.stage === "refused") return [el("p", "fault", sentence(open.fault))];
  const { before, after, notes, warnings } = open;
  const lines = (texts, kind) => texts.map((text) => el("li", kind, sentence(text)));
  const rules = warnings.length ? lines(warnings, "closing") : [el("li", "added", "✓ No rule is broken.")];
  return [
    el("ul", "", ...subjectsOf(open), ...lines(notes, "quiet")),
    el("h2", "", "Other slabs"),
    el("ul", "", ...othersOf(open)),
    el("h2", "", "Rules"),
    el("ul", "", ...rules),
    el("h2", "", "Cost ", el("span", "", signed(after.cost.total - open.cost_before.total))),
    el("ul", "", ...costsOf(open.cost_before, after.cost), ...extentOf(before, after)),
  ];
}

const splitItem = (left, right) => el("li", "split", el("span", "", left), el("span", "", right));

function subjectsOf({ before, after, slabs }) {
  const items = slabs.slice(0, MOST_SUBJECTS).map((id) => {
    const [was, is] = [before.byId.get(id), after.byId.get(id)];
    const where = !is ? "gone" : is.turn ? `${is.turn}/${is.place}, ${momentOf(is.start)}` : reasonOf(is);
    return splitItem(el("span", "", el("b", "", el("bdi", "", id)), ` ${where}`), shiftOf(was, is));
  });
  const more = slabs.length - MOST_SUBJECTS;
  return more > 0 ? [...items, el("li", "quiet", `and ${figure(more)} more`)] : items;
}

function shiftOf(was, is) {
  const shift = is?.start - was?.start;
  if (Math.abs(shift) >= 60) return el("span", shift < 0 ? "added" : "", `${spell(Math.abs(shift))} ${shift < 0 ? "sooner" : "later"}`);
  return "";
}

function othersOf({ before, after, slabs }) {
  const acted = new Set(slabs);
  const others = after.slabs.filter(({ id }) => !acted.has(id));
  const kinds = [
    ["unscheduled", "○", "left out", (slab) => slab.change === "unscheduled"],
    ["late", "!", "newly late", (slab) => slab.late_s && !before.byId.get(slab.id)?.late_s],
    ["moved", "◆", "moved", (slab) => slab.change === "moved"],
    ["added", "▲", "given a place", (slab) => slab.change === "added"],
  ];
  const items = kinds.flatMap(([kind, sign, words, holds]) => {
    const ids = others.filter(holds).map(({ id }) => id);
    return ids.length ? [el("li", "", el("b", kind, `${sign} ${figure(ids.length)} ${words}`), namesOf(ids))] : [];
  });
  return items.length ? items : [el("li", "quiet", "None is moved or left out.")];
}

function costsOf(before, after) {
  return Object.entries(COST_PARTS)
    .filter(([part]) => Math.abs(after[part] - before[part]) >= 0.05)
    .map(([part, name]) => splitItem(name, signed(after[part] - before[part])));
}

function extentOf(before, after) {
  const [was, is] = [before, after].map((plan) => ({ start: plan.placed.at(-1)?.end }));
  const ends = is.start ? `${counted(after.turns.length, "turn")}, ending ${momentOf(is.start)}` : "Nothing to roll";
  return [splitItem(el("span", "quiet", ends), shiftOf(was, is))];
}
