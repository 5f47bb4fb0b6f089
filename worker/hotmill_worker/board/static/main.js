// Wires the parts together, for the live page and for the saved file.

import { Attention } from "./attention.js";
import { Chart } from "./chart.js";
import { Decision } from "./decision.js";
import { Desk } from "./desk.js";
import { el, one, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { RollingList } from "./list.js";
import { showPanels } from "./panels.js";
import { Past } from "./past.js";
import { findSlabs, makePlan } from "./plan.js";
import { millPath } from "./service.js";
import { Session } from "./session.js";
import { LOCAL_ZONE, setZone, zone } from "./words.js";

const STALE_AFTER_MIN = 30;
const STATE_WORDS = {
  live: "● Live",
  stale: "▲ Stale",
  disconnected: "✕ Disconnected",
  waiting: "○ Waiting",
  saved: "■ Saved file",
};

const saved = JSON.parse(one("#data").textContent);
const address = new URLSearchParams(location.search);
const setting = (name, usual) => (Number(address.get(name) ?? NaN) >= 0 ? Number(address.get(name)) : usual);
const refreshFeed = () => feed.refresh();
const chart = new Chart(setting("hours", saved ? 0 : 24), ({ id }) => pickSlab(id));
const rollingList = new RollingList();
const session = new Session(showEverything);
const attention = new Attention(refreshFeed);
const past = new Past(showEverything);
const decision = new Decision({ changed: showPlan, reveal: (id) => rollingList.reveal(id), refresh: refreshFeed });
const desk = new Desk(rollingList, decision, { changed: showPlan, showAll: () => searchFor("") });
let feed = null;
let livePlan = null;

const shownPlan = () => (past.mill ? past.plan : (decision.plan ?? livePlan));

function showPicture(picture) {
  livePlan = picture ? makePlan(picture, livePlan) : null;
  showEverything();
}

function showEverything() {
  document.body.classList.toggle("looking-back", Boolean(past.mill));
  document.body.classList.toggle("acting", Boolean(session.name) && !past.mill);
  one("#view-plan").setAttribute("aria-pressed", !past.mill);
  one("#view-past").setAttribute("aria-pressed", Boolean(past.mill));
  one("#views").hidden = Boolean(saved) || !livePlan;
  decision.follow(past.mill ? null : livePlan, session.name);
  showPanels(livePlan);
  attention.show(livePlan, Boolean(session.name));
  past.show();
  showDownloads();
  setText("#zone", zone);
  showPlan();
}

// The chart and the list, with the live plan, a preview or a past shift.
function showPlan() {
  const plan = shownPlan();
  const found = plan && findSlabs(plan, one("#search").value);
  const acting = session.name && !past.mill;
  decision.show();
  desk.show(acting && !decision.open ? livePlan : null);
  chart.show(plan, found, acting ? desk : null);
  rollingList.show(plan, found, acting ? desk : null);
  one("#nothing").hidden = !plan || plan.placed.length > 0;
  const nothing = plan?.configured ? "No slab is scheduled." : "This mill has no rules yet.";
  setText("#nothing", past.mill ? "Nothing was rolled in this shift." : nothing);
}

function searchFor(text) {
  one("#search").value = text;
  showPlan();
}

// A planner selects the slab. Anyone else searches for it, and picking it again lets go of it.
function pickSlab(id) {
  const slab = desk.plan?.byId.get(id);
  if (slab) desk.pick(slab);
  else searchFor(one("#search").value === id ? "" : id);
}

// What the search names exactly or, failing that, all that it found.
function selectFound() {
  const text = one("#search").value;
  const exact = findSlabs(desk.plan, text, true);
  const slabs = exact?.length ? exact : findSlabs(desk.plan, text);
  if (!slabs?.length) return;
  desk.selection.set(slabs);
  rollingList.scroller.focus();
}

function showDownloads() {
  for (const kind of ["csv", "xlsx"]) {
    const link = one(`#download-${kind}`);
    const file = past.mill ? `history.${kind}?${past.span}&` : `rolling-list.${kind}?`;
    link.hidden = !livePlan;
    if (saved)
      Object.assign(link, {
        href: `data:application/octet-stream;base64,${saved.downloads[kind]}`,
        download: `rolling-list.${kind}`,
      });
    else if (livePlan) link.href = `${millPath(livePlan.mill)}/${file}timezone=${encodeURIComponent(zone)}`;
  }
  setText("#list-title", past.mill ? "Rolled" : "Rolling list");
}

function showState(state, detail, alarm) {
  document.body.dataset.state = state;
  setText("#state-word", STATE_WORDS[state]);
  setText("#state-detail", detail);
  setText("#alarm", alarm);
  one("#alarm").hidden = !alarm;
}

function showMills(names, chosen) {
  const select = one("#mill");
  const all = !chosen || names.includes(chosen) ? names : [chosen, ...names];
  if (all.join("\n") !== [...select.options].map((option) => option.value).join("\n")) {
    select.replaceChildren(...all.map((name) => Object.assign(el("option", "", name), { value: name })));
    select.value = chosen;
  }
  select.hidden = !all.length;
  document.title = chosen ? `${chosen} · hotmill` : "hotmill";
  session.check();
}

function goLive() {
  showPicture(null);
  showState("waiting", "", "");
  const staleAfter = 60 * setting("stale_min", STALE_AFTER_MIN);
  feed = new Feed(address.get("mill") || null, staleAfter, { mills: showMills, picture: showPicture, state: showState });
  one("#mill").onchange = ({ target }) => {
    address.set("mill", target.value);
    history.replaceState(null, "", `?${address}`);
    feed.choose(target.value);
    desk.selection.set([]);
    if (past.mill) past.open(target.value);
  };
}

function takeKey(event) {
  if (event.altKey || one("dialog[open]")) return false;
  // On a keyboard with another alphabet, a letter goes by its place.
  const letter = event.key.length === 1 && event.key > "\u024f" ? event.code.replace("Key", "") : event.key;
  const key = letter.length === 1 ? letter.toLowerCase() : letter;
  const typing = event.target.matches("input, select");
  if ((event.ctrlKey || event.metaKey) && (key !== "z" || typing)) return false;
  if (!typing && (decision.key(key, event) || desk.key(key, event))) return true;
  if (key === "Escape") searchFor("");
  else if (event.target === one("#search") && desk.plan && ["Enter", "ArrowDown"].includes(key)) selectFound();
  else if (key === "/" && !typing) one("#search").select();
  else return false;
  return true;
}

setZone(LOCAL_ZONE);
one("#search").oninput = showPlan;
one("#zone").onclick = () => {
  setZone(zone === "UTC" ? LOCAL_ZONE : "UTC");
  showEverything();
  rollingList.draw();
  chart.rebuild(); // uPlot keeps an axis's labels for as long as its range stays the same
};
one("#view-plan").onclick = one("#attention-count").onclick = () => past.open(null);
one("#view-past").onclick = () => past.open(livePlan.mill);
one("aside").onclick = ({ target }) => "slab" in target.dataset && pickSlab(target.dataset.slab);
for (const button of document.querySelectorAll("dialog .cancel")) button.onclick = () => button.closest("dialog").close();
addEventListener("keydown", (event) => takeKey(event) && event.preventDefault());
if (saved) {
  showPicture(saved.picture);
  showState("saved", "does not update", "");
} else {
  goLive();
}
