// This file wires the parts together, for the live page and for the saved file.

import { Decision } from "./acting/decision.js";
import { Desk } from "./acting/desk.js";
import { MillCommands } from "./acting/mill-commands.js";
import { every, inputAt, one, oneOf, pageData, setText } from "./base/dom.js";
import { findSlabs, makePlan } from "./base/plan.js";
import { asFailure } from "./base/service.js";
import { switchZone, zone } from "./base/times.js";
import { Chart } from "./chart/chart.js";
import { showDownloads } from "./list/downloads.js";
import { RollingList } from "./list/list.js";
import { printOnRequest } from "./list/paper.js";
import { Feed } from "./live/feed.js";
import { isTyping, nameOfKey } from "./live/keys.js";
import { Session } from "./live/session.js";
import { showState } from "./live/state.js";
import { Attention } from "./panels/attention.js";
import { foldOnRequest, foldToFit } from "./panels/folding.js";
import { showPanels } from "./panels/panels.js";
import { showStrip } from "./panels/scorecard.js";
import { OrdersView } from "./views/orders.js";
import { PastView } from "./views/past.js";
import { RulesView } from "./views/rules.js";
import { StopsView } from "./views/stops.js";

/**
 * @typedef {object} ViewHost What the views of orders, stops and rules need of the rest of the page.
 * @property {() => void} changed
 * @property {() => Plan | null} livePlan
 * @property {(right: Right) => boolean} offers
 * @property {(right: Right, act: () => void) => void} require Runs an action, after a sign-in if need be.
 * @property {(wish: Wish) => void} propose
 * @property {(order: string) => void} showOrder Finds an order's slabs in the plan.
 */

const STALE_AFTER_MIN = 30;
const HOURS_IN_VIEW = 24;

const { saved } = pageData;
const address = new URLSearchParams(location.search);
const searchField = inputAt("#search");
const millChoice = oneOf(HTMLSelectElement, "#mill");

/** @type {Plan | null} */
let livePlan = null;
let chosenView = "plan";
/**
 * These are the slabs that a panel has been asked to show. They stand in for a search.
 * @type {Set<string> | null}
 */
let singledOut = null;
/** @type {{plan: Plan | null, found: Set<Slab> | null}} */
let lastSearch = { plan: null, found: null };

/** @type {ViewHost} */
const host = {
  changed: showEverything,
  livePlan: () => livePlan,
  offers: (right) => session.offers(right, livePlan?.mill ?? ""),
  require: (right, act) => session.require(right, livePlan?.mill ?? "", act),
  propose: (wish) => decision.propose(wish),
  showOrder,
};
const session = new Session(showEverything);
const feed = new Feed(address.get("mill") || null, 60 * numberInAddress("stale_min", STALE_AFTER_MIN), {
  surveying: () => session.check(),
  mills: showMills,
  picture: showPicture,
});
const chart = new Chart(numberInAddress("hours", saved ? 0 : HOURS_IN_VIEW), ({ id }) => pickSlab(id));
const rollingList = new RollingList();
const attention = new Attention(session, refreshFeed);
const decision = new Decision({
  changed: showEverything,
  reveal: (id) => rollingList.reveal(id),
  refresh: refreshFeed,
});
const millCommands = new MillCommands(decision, (act) => host.require("act", act));
const desk = new Desk(rollingList, {
  changed: showSlabs,
  showAll: showAllSlabs,
  require: (act) => host.require("act", act),
  propose: host.propose,
});
const pastView = new PastView(showEverything);
/** @type {Record<string, {show: (plan: Plan) => void} | undefined>} */
const tableViews = { orders: new OrdersView(host), stops: new StopsView(host), rules: new RulesView(host) };

/**
 * @param {string} name
 * @param {number} usual
 */
function numberInAddress(name, usual) {
  const given = Number(address.get(name) ?? NaN);
  return given >= 0 ? given : usual;
}

/** A failure is not reported here, since the feed's next poll does that. */
async function refreshFeed() {
  await feed.refresh().catch(asFailure);
}

/** A preview is seen on the plan, whichever view it was asked for in. */
const shownView = () => (decision.open || !livePlan ? "plan" : chosenView);

/** @param {Picture | null} picture */
function showPicture(picture) {
  livePlan = picture && makePlan(picture, livePlan);
  showEverything();
}

function showEverything() {
  decision.follow(livePlan, session.name);
  const view = shownView();
  document.body.dataset.view = view;
  document.body.classList.toggle("acting", host.offers("act"));
  document.body.classList.toggle("signed-in", Boolean(session.name));
  one("#views").hidden = Boolean(saved) || !livePlan;
  one("#views").inert = Boolean(decision.open);
  for (const button of every("#views button")) button.ariaPressed = String(button.dataset.view === view);
  setText("#zone", zone);
  setText("#list-title", view === "past" ? "Rolled" : "Rolling list");
  pastView.follow(view === "past" && livePlan ? livePlan.mill : null);
  pastView.show();
  if (livePlan) tableViews[view]?.show(livePlan);
  decision.show();
  millCommands.show(host.offers("act") && !decision.open ? livePlan : null);
  showStrip(decision.plan ?? livePlan);
  showPanels(livePlan);
  attention.show(livePlan);
  foldToFit();
  showDownloads(livePlan, pastView.query);
  showSlabs();
}

/** Shows the live plan, a preview or a past shift in the chart and the list. */
function showSlabs() {
  const view = shownView();
  const isActing = view === "plan" && host.offers("act");
  desk.show(isActing && !decision.open ? livePlan : null);
  if (view in tableViews) return;
  const plan = view === "past" ? pastView.plan : (decision.plan ?? livePlan);
  const scene = plan && { plan, found: foundIn(plan), desk: isActing ? desk : null };
  chart.show(scene);
  rollingList.show(scene);
  setText("#nothing", plan && !plan.placed.length ? whyNothing(plan) : "");
}

/** @param {Plan} plan */
function whyNothing(plan) {
  if (plan.span) return "Nothing was rolled in this shift.";
  return plan.configured ? "No slab is planned." : "This mill has no rules yet.";
}

/**
 * The answer is the same object until the plan or the search changes, so that the list can keep its rows.
 * @param {Plan} plan
 */
function foundIn(plan) {
  if (plan !== lastSearch.plan) {
    const ids = singledOut;
    const slabs = ids ? plan.slabs.filter(({ id }) => ids.has(id)) : findSlabs(plan, searchField.value);
    lastSearch = { plan, found: slabs && new Set(slabs) };
  }
  return lastSearch.found;
}

/**
 * @param {string} text
 * @param {string[] | null} ids The slabs to show, where the text only names them.
 */
function searchFor(text, ids = null) {
  if (searchField.value !== text) searchField.value = text;
  singledOut = ids && new Set(ids);
  lastSearch = { plan: null, found: null };
  showEverything();
  if (!text) rollingList.reveal(desk.selection.cursor);
}

function showAllSlabs() {
  rollingList.endSorting();
  searchFor("");
}

/** @param {string} view */
function showView(view) {
  chosenView = view;
  showEverything();
}

/**
 * Shows these slabs in the plan, with their neighbours, and selects them.
 * @param {string} name
 * @param {string[]} ids
 */
function singleOut(name, ids) {
  if (!decision.open) chosenView = "plan";
  searchFor(name, ids);
  if (desk.plan) desk.selection.set([...(lastSearch.found ?? [])]);
}

/** @param {string} order */
function showOrder(order) {
  const slabs = livePlan?.slabs.filter((slab) => slab.order === order) ?? [];
  singleOut(
    order,
    slabs.map(({ id }) => id),
  );
}

/**
 * Whoever can act selects the slab. Anyone else searches for it, and picking it again lets go of it.
 * @param {string} id
 */
function pickSlab(id) {
  if (shownView() in tableViews) showView("plan");
  const slab = desk.plan?.byId.get(id);
  if (slab) desk.pick(slab);
  else if (searchField.value === id) searchFor("");
  else searchFor(id, [id]);
}

/**
 * Selects what the search names exactly or, failing that, all that it found.
 * @param {Plan} plan
 */
function selectFound(plan) {
  const exact = findSlabs(plan, searchField.value, true);
  const slabs = exact?.length ? exact : [...(foundIn(plan) ?? [])];
  if (!slabs.length) return;
  desk.selection.set(slabs);
  rollingList.scroller.focus();
}

/**
 * @param {string[]} names
 * @param {string | null} chosen
 */
function showMills(names, chosen) {
  const all = !chosen || names.includes(chosen) ? names : [chosen, ...names];
  const listed = [...millChoice.options].map((option) => option.value);
  if (all.join("\n") !== listed.join("\n")) {
    millChoice.replaceChildren(...all.map((name) => new Option(name, name)));
    millChoice.value = chosen ?? "";
  }
  millChoice.hidden = !all.length;
  document.title = chosen ? `${chosen} · hotmill` : "hotmill";
}

function chooseMill() {
  address.set("mill", millChoice.value);
  history.replaceState(null, "", `?${address}`);
  feed.choose(millChoice.value);
  desk.selection.set([]);
}

/**
 * Returns true if the key was taken.
 * @param {KeyboardEvent} event
 */
function takeKey(event) {
  const key = nameOfKey(event);
  if (!key) return false;
  if (isTyping(event)) return takeKeyInField(key, event);
  if (decision.takeKey(key, event) || desk.takeKey(key, event) || millCommands.takeKey(key)) return true;
  if (key === "Escape") searchFor("");
  else if (key === "/") searchField.select();
  else return false;
  return true;
}

/**
 * @param {string} key
 * @param {KeyboardEvent} event
 */
function takeKeyInField(key, event) {
  if (event.target === decision.comment) return ["Enter", "Escape"].includes(key) && decision.takeKey(key, event);
  if (event.target !== searchField) return false;
  if (key === "Escape") searchFor("");
  else if (desk.plan && ["Enter", "ArrowDown"].includes(key)) selectFound(desk.plan);
  else return false;
  return true;
}

/** @param {MouseEvent} click */
function followSlabLink({ target }) {
  if (!(target instanceof HTMLElement)) return;
  const { slab, slabs } = target.dataset;
  if (slab !== undefined) pickSlab(slab);
  if (slabs === undefined) return;
  const ids = JSON.parse(slabs);
  singleOut(`${ids.length} slabs`, ids);
}

function changeZone() {
  switchZone();
  showEverything();
  rollingList.draw();
  // uPlot keeps an axis's labels for as long as its range stays the same.
  chart.rebuild();
}

searchField.oninput = () => searchFor(searchField.value);
millChoice.onchange = chooseMill;
one("#zone").onclick = changeZone;
one("aside").onclick = followSlabLink;
one("#attention-count").onclick = () => {
  showView("plan");
  oneOf(HTMLDetailsElement, "#attention").open = true;
  one("#attention").scrollIntoView({ block: "nearest" });
};
for (const button of every("#views button")) button.onclick = () => showView(button.dataset.view ?? "plan");
for (const button of every("dialog .cancel")) button.onclick = () => button.closest("dialog")?.close();
addEventListener("keydown", (event) => {
  if (takeKey(event)) event.preventDefault();
});
foldOnRequest();
// A preview is never printed, because the floor would take it for the plan.
printOnRequest(() => (shownView() === "past" ? pastView.plan : livePlan));

showPicture(saved?.picture ?? null);
if (saved) {
  showState("saved", "does not update");
} else {
  showState("waiting");
  feed.poll();
}
