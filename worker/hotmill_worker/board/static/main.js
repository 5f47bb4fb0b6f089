// Wires the parts together, for the live page and for the saved file.

import { Chart } from "./chart.js";
import { el, one, setText } from "./dom.js";
import { Feed, millPath } from "./feed.js";
import { RollingList } from "./list.js";
import { showPanels } from "./panels.js";
import { findSlabs, makePlan } from "./plan.js";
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
const chart = new Chart(setting("hours", saved ? 0 : 24), pickSlab);
const rollingList = new RollingList();
let shownPlan = null;

function showPicture(picture) {
  shownPlan = picture ? makePlan(picture, shownPlan) : null;
  showEverything();
}

function showEverything() {
  showPanels(shownPlan, pickSlab);
  showSearch();
  showDownloads();
  setText("#zone", zone);
  one("#nothing").hidden = !shownPlan || shownPlan.placed.length > 0;
  setText("#nothing", shownPlan?.configured ? "No slab is scheduled." : "This mill has no rules yet.");
}

function showSearch() {
  const found = shownPlan && findSlabs(shownPlan, one("#search").value);
  chart.show(shownPlan, found);
  rollingList.show(shownPlan, found);
}

// Picking the same slab again lets go of it.
function pickSlab({ id }) {
  one("#search").value = one("#search").value === id ? "" : id;
  showSearch();
}

function showDownloads() {
  for (const kind of ["csv", "xlsx"]) {
    const link = one(`#download-${kind}`);
    link.hidden = !shownPlan;
    if (saved)
      Object.assign(link, {
        href: `data:application/octet-stream;base64,${saved.downloads[kind]}`,
        download: `rolling-list.${kind}`,
      });
    else if (shownPlan)
      link.href = `${millPath(shownPlan.mill)}/rolling-list.${kind}?timezone=${encodeURIComponent(zone)}`;
  }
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
}

function goLive() {
  showPicture(null);
  showState("waiting", "", "");
  const staleAfter = 60 * setting("stale_min", STALE_AFTER_MIN);
  const feed = new Feed(address.get("mill") || null, staleAfter, {
    mills: showMills,
    picture: showPicture,
    state: showState,
  });
  one("#mill").onchange = ({ target }) => {
    address.set("mill", target.value);
    history.replaceState(null, "", `?${address}`);
    feed.choose(target.value);
  };
}

setZone(LOCAL_ZONE);
one("#search").oninput = showSearch;
one("#zone").onclick = () => {
  setZone(zone === "UTC" ? LOCAL_ZONE : "UTC");
  showEverything();
};
addEventListener("keydown", ({ key }) => key === "Escape" && pickSlab({ id: "" }));
if (saved) {
  showPicture(saved.picture);
  showState("saved", "does not update", "");
} else {
  goLive();
}
