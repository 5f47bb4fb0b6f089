// The rolling list. Only the rows near the visible ones exist, so that thousands of slabs cost no more than a hundred.

import { el, one, rem, setText } from "./dom.js";
import { counted, exactTimeOf, figure, measure, remarksOn, weekdayOf } from "./words.js";

const ROW_REM = 1.75;
const ROWS_AT_ONCE = 90;
const BLOCK = 20;
const ROLLED_ON_SHOW = 1;
const MOST_EXTRA_COLUMNS = 3;
const MOST_CHARS = 18;

// A column with a `value` is left out when no slab has one. One of text is as wide as its longest.
const textColumn = (title, kind, value = (slab) => slab[kind]) => ({
  title,
  kind,
  value,
  isText: true,
  content: (slab) => [el("bdi", "", value(slab))],
});
const sizeColumn = (title, field) => ({
  title,
  kind: "size number",
  value: (slab) => slab[field],
  content: (slab) => [measure(slab[field])],
});
const startOf = (slab) => slab.turn && `${weekdayOf(slab.start)} ${exactTimeOf(slab.start)}`;
const COLUMNS = [
  textColumn("Turn", "turn"),
  { title: "No.", kind: "place number", content: (slab) => [slab.place] },
  textColumn("Slab", "name", (slab) => slab.id),
  { title: "Start", kind: "when", content: (slab) => [startOf(slab)] },
  { title: "Status", kind: "status", content: (slab) => [el("i", `swatch ${slab.status}`), slab.status] },
  textColumn("Order", "order"),
  textColumn("Heat", "heat"),
  textColumn("Grade", "grade"),
  sizeColumn("Width", "width_mm"),
  sizeColumn("Thick.", "thickness_mm"),
  sizeColumn("Hard.", "hardness"),
  sizeColumn("Length", "length_m"),
  { title: "Notes", kind: "note", content: (slab) => remarksOn(slab).map(([kind, words]) => el("span", kind, words)) },
];

export class RollingList {
  constructor() {
    Object.assign(this, { slabs: [], first: 0, home: 0, searching: false, scroller: one("#list-scroll") });
    this.scroller.onscroll = () => this.firstToDraw() !== this.first && this.draw();
  }

  // The list follows the mill, unless the reader has scrolled away or chosen a slab: then it stays on their slab.
  // `desk` gives the selection and the move under way.
  show(plan, found, desk) {
    const leftDesk = this.desk && !desk;
    this.desk = desk;
    const slabs = found ?? plan?.slabs ?? [];
    if (slabs === this.slabs && !leftDesk) return this.mark();
    const height = this.rowHeight();
    const top = Math.floor(this.scroller.scrollTop / height);
    const atHome = Math.abs(this.scroller.scrollTop - this.home) < 2 && !desk?.selection.ids.size;
    const following = atHome || leftDesk || this.searching !== Boolean(found);
    const [reading, within] = [this.slabs[top]?.id, this.scroller.scrollTop / height - top];
    if (plan !== this.plan) {
      this.columns = columnsOf(plan?.slabs ?? []);
      one("#list thead").replaceChildren(el("tr", "", ...this.columns.map((column) => headOf(column, plan?.slabs))));
    }
    Object.assign(this, { plan, slabs, searching: Boolean(found) });
    const all = counted(plan?.slabs.length ?? 0, "slab");
    setText("#list-count", found ? `${figure(found.length)} of ${all} found` : all);
    const next = slabs.findIndex((slab) => slab.status !== "rolled");
    const kept = following ? -1 : slabs.findIndex((slab) => slab.id === reading);
    this.scrollTo(kept >= 0 ? kept + within : found ? 0 : Math.max(0, next - ROLLED_ON_SHOW));
    if (kept < 0) this.home = this.scroller.scrollTop;
  }

  // Scrolls no further than it takes to show the slab and its neighbours, unless it is far away.
  reveal(id) {
    const row = this.slabs.findIndex((slab) => slab.id === id);
    const top = this.scroller.scrollTop / this.rowHeight();
    const room = this.scroller.clientHeight / this.rowHeight() - 1;
    if (row < 0) return;
    if (row < top - 1 || row > top + room + 1) this.scrollTo(row - Math.floor(room / 2));
    else if (row < top + 1) this.scrollTo(row - 1);
    else if (row + 2 > top + room) this.scrollTo(row + 2 - room);
  }

  // The slab under the pointer, whether that is in the row's upper half, and whether it is on its order or heat.
  hit({ clientX, clientY }) {
    const cell = document.elementFromPoint(clientX, clientY)?.closest("#list td");
    if (!cell) return null;
    const { top, height } = cell.getBoundingClientRect();
    const field = ["order", "heat"].find((name) => cell.classList.contains(name));
    return { slab: this.slabs[cell.parentNode.dataset.row], above: clientY < top + height / 2, field };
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
    const rows = this.slabs.slice(this.first, this.first + ROWS_AT_ONCE).map((slab, at) => this.row(slab, at));
    const below = this.slabs.length - this.first - rows.length;
    one("#list tbody").replaceChildren(spacer(this.first), ...rows, spacer(below));
    this.mark();
  }

  row(slab, at) {
    const row = el("tr", "", ...this.columns.map(({ kind, content }) => el("td", kind, ...content(slab))));
    row.classList.toggle("opens-turn", slab.place === 1);
    row.classList.toggle("changed", Boolean(slab.change));
    row.classList.toggle("pinned", Boolean(slab.pin));
    row.classList.toggle("pin-begins", slab.pin?.slabs[0] === slab.id);
    Object.assign(row.dataset, { status: slab.status, row: this.first + at });
    row.id = `row-${this.first + at}`;
    const extra = Object.entries(slab.extra ?? {}).map((pair) => pair.join(": "));
    const remarks = remarksOn(slab).map(([, words]) => words);
    row.title = [slab.id, ...remarks, slab.detail, slab.tags?.join(", "), ...extra].filter(Boolean).join("\n");
    return row;
  }

  mark() {
    const { selection, mover } = this.desk ?? {};
    this.scroller.removeAttribute("aria-activedescendant");
    for (const row of this.scroller.querySelectorAll("tr[data-row]")) {
      const { id } = this.slabs[row.dataset.row];
      const chosen = Boolean(selection?.ids.has(id));
      row.setAttribute("aria-selected", chosen);
      row.dataset.drop = mover?.place?.slab !== id ? "" : mover.place.opens ? "ahead" : "behind";
      row.classList.toggle("unfit", mover?.fits({ slab: id }) === false && !chosen);
      if (chosen && id === selection.cursor) this.scroller.setAttribute("aria-activedescendant", row.id);
    }
  }
}

// The plant's own fields stand last. Those that get no column are in the row's tooltip.
function columnsOf(slabs) {
  const extras = [...new Set(slabs.flatMap((slab) => Object.keys(slab.extra ?? {})))].sort();
  const own = (name) => textColumn(name, "extra", (slab) => slab.extra?.[name]);
  const present = COLUMNS.filter(({ value }) => !value || slabs.some((slab) => value(slab) !== undefined));
  return [...present, ...extras.slice(0, MOST_EXTRA_COLUMNS).map(own)];
}

function headOf({ title, kind, value, isText }, slabs) {
  const head = el("th", kind, title);
  if (isText) {
    const longest = slabs.reduce((most, slab) => Math.max(most, String(value(slab) ?? "").length), title.length);
    head.style.width = `calc(${Math.min(longest, MOST_CHARS) * 1.15}ch + 1rem)`;
  }
  return head;
}
