// The rolling list. Only the rows near the visible ones exist, so that thousands of slabs cost no more than a hundred.

import { el, one, rem, setText } from "./dom.js";
import { counted, exactTimeOf, figure, measure, remarksOn, weekdayOf } from "./words.js";

const ROW_REM = 1.75;
const ROWS_AT_ONCE = 90;
const BLOCK = 20;
const ROLLED_ON_SHOW = 1;

const isolated = (text) => [el("bdi", "", text)];
const COLUMNS = [
  ["Turn", "turn", (slab) => [slab.turn]],
  ["No.", "place number", (slab) => [slab.place]],
  ["Slab", "name", (slab) => isolated(slab.id)],
  ["Start", "when", (slab) => [slab.turn && `${weekdayOf(slab.start)} ${exactTimeOf(slab.start)}`]],
  ["Status", "status", (slab) => [el("i", `swatch ${slab.status}`), slab.status]],
  ["Order", "group", (slab) => isolated(slab.order)],
  ["Heat", "group", (slab) => isolated(slab.heat)],
  ["Width mm", "size number", (slab) => [measure(slab.width_mm)]],
  ["Thick. mm", "size number", (slab) => [measure(slab.thickness_mm)]],
  ["Hardness", "size number", (slab) => [measure(slab.hardness)]],
  ["Length m", "size number", (slab) => [measure(slab.length_m)]],
  ["Notes", "note", (slab) => remarksOn(slab).map(([kind, words]) => el("span", kind, words))],
];

export class RollingList {
  constructor() {
    Object.assign(this, { slabs: [], first: 0, home: 0, searching: false, scroller: one("#list-scroll") });
    one("thead").append(el("tr", "", ...COLUMNS.map(([title, kind]) => el("th", kind, title))));
    this.scroller.onscroll = () => this.firstToDraw() !== this.first && this.draw();
  }

  // The list follows the mill, unless the reader has scrolled away: then it stays on their slab.
  show(plan, found) {
    const top = Math.round(this.scroller.scrollTop / this.rowHeight());
    const following = Math.abs(this.scroller.scrollTop - this.home) < 2 || this.searching !== Boolean(found);
    const reading = this.slabs[top]?.id;
    Object.assign(this, { slabs: found ?? plan?.slabs ?? [], searching: Boolean(found) });
    const all = counted(plan?.slabs.length ?? 0, "slab");
    setText("#list-count", found ? `${figure(found.length)} of ${all} found` : all);
    const next = this.slabs.findIndex((slab) => slab.status !== "rolled");
    const kept = following ? -1 : this.slabs.findIndex((slab) => slab.id === reading);
    this.scrollTo(kept >= 0 ? kept : found ? 0 : Math.max(0, next - ROLLED_ON_SHOW));
    if (kept < 0) this.home = this.scroller.scrollTop;
  }

  scrollTo(row) {
    this.draw();
    this.scroller.scrollTop = row * this.rowHeight();
    if (this.firstToDraw() !== this.first) this.draw();
  }

  rowHeight() {
    return one("tr[data-status]")?.getBoundingClientRect().height || ROW_REM * rem();
  }

  firstToDraw() {
    const block = Math.floor(this.scroller.scrollTop / this.rowHeight() / BLOCK) - 1;
    return Math.max(0, Math.min(block * BLOCK, this.slabs.length - ROWS_AT_ONCE));
  }

  draw() {
    const height = this.rowHeight();
    const spacer = (rows) => {
      const row = el("tr");
      row.style.height = `${rows * height}px`;
      return row;
    };
    this.first = this.firstToDraw();
    const rows = this.slabs.slice(this.first, this.first + ROWS_AT_ONCE).map(rowOf);
    one("tbody").replaceChildren(spacer(this.first), ...rows, spacer(this.slabs.length - this.first - rows.length));
  }
}

function rowOf(slab) {
  const row = el("tr", "", ...COLUMNS.map(([, kind, content]) => el("td", kind, ...content(slab))));
  row.classList.toggle("opens-turn", slab.place === 1);
  row.classList.toggle("changed", Boolean(slab.change));
  row.dataset.status = slab.status;
  row.title = [slab.id, ...remarksOn(slab).map(([, words]) => words), slab.detail].filter(Boolean).join("\n");
  return row;
}
