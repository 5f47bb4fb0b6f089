// Looking back: the shifts' figures, what one shift rolled, and who decided what.

import { el, one, setText } from "./dom.js";
import { grouped, makePlan } from "./plan.js";
import { askJson, millPath } from "./service.js";
import { dayOf, figure, secondsOf, sentence, spell, timeOf } from "./words.js";

const SHIFTS_AT_ONCE = 9;
const REFRESH_MS = 5000;
const orDash = (value, words) => (value === null ? "–" : words(value));
const SHIFT_COLUMNS = [
  ["Slabs", (shift) => figure(shift.slabs)],
  ["km", (shift) => figure(shift.km)],
  ["km a turn", (shift) => orDash(shift.km_per_turn, figure)],
  ["Idle", (shift) => (shift.idle_s ? spell(shift.idle_s) : "–")],
  ["Late", (shift) => figure(shift.late_slabs)],
  ["As planned", (shift) => orDash(shift.as_planned, (share) => `${Math.round(100 * share)}%`)],
];

export class Past {
  constructor(onChange) {
    Object.assign(this, { onChange, mill: null, plan: null, asked: 0 });
    const titles = SHIFT_COLUMNS.map(([title]) => el("th", "number", title));
    one("#shifts thead").append(el("tr", "", el("th", "shift", "Shift"), ...titles));
    one("#earlier-shifts").onclick = () => this.load({ count: this.count + 3 * SHIFTS_AT_ONCE });
    setInterval(() => this.mill && this.load(), REFRESH_MS);
  }

  // Null closes the view.
  open(mill) {
    Object.assign(this, { mill, plan: null, shifts: [], decisions: [], fault: "", asked: this.asked + 1 });
    this.onChange();
    if (mill) this.load({ count: SHIFTS_AT_ONCE, chosen: null });
  }

  // The query that names the shift on show.
  get span() {
    const shift = this.shifts.find(({ from }) => from === this.chosen) ?? this.shifts[0];
    return shift ? String(new URLSearchParams({ since: shift.from, until: shift.until })) : "";
  }

  async load(wishes) {
    Object.assign(this, wishes);
    const [asked, path] = [++this.asked, millPath(this.mill)];
    try {
      const shifts = (await askJson(`${path}/shifts?count=${this.count}`)) ?? [];
      if (asked !== this.asked) return;
      this.shifts = shifts;
      const [picture, decisions] = await Promise.all(
        ["rolled", "decisions"].map((part) => this.span && askJson(`${path}/${part}?${this.span}`)),
      );
      if (asked !== this.asked) return;
      Object.assign(this, { plan: picture ? makePlan(picture) : null, decisions: decisions || [], fault: "" });
    } catch {
      this.fault = "The service does not answer, so this may be out of date.";
    }
    this.onChange();
  }

  show() {
    if (!this.mill) return;
    const focused = document.activeElement.dataset.from;
    one("#shifts tbody").replaceChildren(...this.shifts.map((shift) => this.row(shift)));
    if (focused) one(`#shifts [data-from="${focused}"]`)?.focus();
    one("#earlier-shifts").hidden = this.shifts.length < this.count;
    setText("#past-fault", this.fault);
    const items = actionsOf(this.decisions).map(actionItem);
    setText("#decisions h2 span", figure(items.length));
    const none = el("p", "quiet", "Nobody decided anything in this shift.");
    one("#decisions > div").replaceChildren(items.length ? el("ul", "", ...items) : none);
  }

  row(shift) {
    const from = secondsOf(shift.from);
    const button = el("button", "slab", `${dayOf(from)} ${timeOf(from)}`);
    button.dataset.from = shift.from;
    const figures = SHIFT_COLUMNS.map(([, words]) => el("td", "number", words(shift)));
    const row = el("tr", "", el("td", "", button), ...figures);
    row.setAttribute("aria-selected", shift.from === (this.chosen ?? this.shifts[0].from));
    row.onclick = () => this.load({ chosen: shift.from });
    return row;
  }
}

// What one source sent for one version was one action, whose events are read oldest first.
function actionsOf(decisions) {
  return grouped(decisions, ({ source, version }) => [source, version].join()).map((events) => events.reverse());
}

function actionItem(events) {
  const { at, source } = events.at(-1);
  const who = el("b", "", el("bdi", "", source ?? "no source given"));
  const heading = el("div", "split", who, el("span", "quiet", timeOf(secondsOf(at))));
  return el("li", "", heading, ...events.map(({ text }) => el("p", "", sentence(text))));
}
