// The planner's desk: turns keys, clicks and drags into a selection, and a selection into an action.

import { COMMAND_KEYS, offerFor } from "./commands.js";
import { el, keyButton, one, setText } from "./dom.js";
import { Mover } from "./mover.js";
import { isMovable } from "./plan.js";
import { followPointer } from "./pointer.js";
import { SlabSelection, kinOf, nameOf } from "./selection.js";
import { askPreview } from "./service.js";
import { askForStop } from "./stop.js";
import { counted, timeOf, weekdayOf } from "./words.js";

const KIN_KEYS = { o: "order", e: "heat" };
const ROW_STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };

export class Desk {
  // `on` holds the callbacks changed() and showAll(), which ends a search.
  constructor(list, decision, on) {
    Object.assign(this, { list, decision, on, plan: null, mover: null });
    this.selection = new SlabSelection(on.changed);
    for (const key of [...Object.keys(KIN_KEYS), ...COMMAND_KEYS])
      one(key in KIN_KEYS ? "#kin" : "#commands").append(keyButton(key, () => this.command(key)));
    one("#mill-commands").append(...["s", "g", "z"].map((key) => keyButton(key, () => this.command(key))));
    followPointer(list, {
      click: (hit, event) => this.plan && this.click(hit, event),
      grab: ({ slab }) => this.grab(slab),
      hover: (hit) => this.hover(hit),
      drop: (hit) => this.mover && this.endMove(hit && this.mover.pointAt(hit.slab, hit.above)),
    });
  }

  // `plan` is the live plan while the planner may act on it, and otherwise null.
  show(plan) {
    if (plan !== this.plan && plan) this.mover?.follow(plan);
    this.plan = plan;
    if (!plan) this.mover = null;
    one("#desk").inert = one("#mill-commands").inert = !plan;
    one("#choosing").hidden = Boolean(this.mover);
    one("#moving").hidden = !this.mover;
    if (plan) this.showCommands(plan, this.selection.slabs(plan));
    if (this.mover) this.showMove(plan, this.mover.place);
  }

  showCommands(plan, slabs) {
    const label = (key, words, possible) => {
      one(`[data-key=${key}]`).disabled = !possible;
      setText(`[data-key=${key}] span`, words);
    };
    const count = slabs.length > 1 && !/^\d/.test(nameOf(plan, slabs)) ? `, ${counted(slabs.length, "slab")}` : "";
    setText("#chosen", slabs.length ? nameOf(plan, slabs) + count : "Click a slab, or press ↓");
    one("#chosen").className = slabs.length ? "" : "quiet";
    const cursor = slabs.length ? plan.byId.get(this.selection.cursor) : null;
    for (const [key, field] of Object.entries(KIN_KEYS))
      label(key, `Whole ${field}`, cursor?.[field] && kinOf(plan, cursor, field).length > 1);
    for (const key of COMMAND_KEYS) {
      const offer = offerFor(key, slabs, plan);
      label(key, offer.label, offer.possible);
    }
    label("s", "Report a stop", true);
    label("g", "End the stop", plan.stopped);
    one("[data-key=g]").hidden = !plan.stopped;
    label("z", "Undo", this.decision.last());
    one("[data-key=z]").title = this.decision.last()?.title ?? "";
  }

  showMove(plan, place) {
    const slab = plan.byId.get(place?.slab);
    const where = slab ? [placeWords(place, slab), `, ${weekdayOf(slab.start)} ${timeOf(slab.start)}`] : [];
    const fits = slab ? this.mover.fits(place) : null;
    const verdict = fits === null ? null : fits ? el("b", "added", " ✓ fits") : el("b", "late", " ✕ does not fit");
    one("#move-words").replaceChildren(el("span", "", `Move ${this.movingName} `, ...where, verdict));
  }

  // True if the key was taken.
  key(key, event) {
    if (!this.plan) return false;
    if (this.mover) return this.moveKey(key);
    if (key in ROW_STEPS) this.step(ROW_STEPS[key], event.shiftKey);
    else if (key === "Escape" && this.selection.ids.size) this.selection.set([]);
    else if (/^[a-z]$/.test(key) && one(`#desk [data-key=${key}], #mill-commands [data-key=${key}]`))
      one(`[data-key=${key}]`).click();
    else return false;
    return true;
  }

  step(rows, extend) {
    const { slabs } = this.list;
    const at = this.selection.ids.size ? slabs.findIndex(({ id }) => id === this.selection.cursor) : -1;
    const to = at < 0 ? slabs.findIndex(isMovable) : Math.min(at + rows, slabs.length - 1);
    const slab = slabs[Math.max(0, to)];
    if (!slab) return;
    if (extend) this.selection.extend(slabs, slab);
    else this.selection.set([slab]);
    this.list.reveal(slab.id);
  }

  click({ slab, field, above }, { shiftKey, ctrlKey, metaKey }) {
    if (this.mover) return this.mover.pointAt(slab, above) && this.endMove(true);
    if (shiftKey) this.selection.extend(this.list.slabs, slab);
    else if (ctrlKey || metaKey) this.selection.toggle(slab);
    else if (field && slab[field]) this.selection.widen(this.plan, field, slab);
    else this.selection.set([slab]);
  }

  // A slab on the chart, or a name in a panel.
  pick(slab) {
    if (!this.mover) this.on.showAll();
    this.click({ slab }, {});
    this.list.reveal(slab.id);
  }

  async command(key) {
    const { plan } = this;
    const slabs = this.selection.slabs(plan);
    this.list.scroller.focus();
    if (key in KIN_KEYS) return this.selection.widen(plan, KIN_KEYS[key]);
    if (key === "z") return this.decision.undo();
    if (key === "g") return this.decision.propose("End the stop", { kind: "resume" });
    if (key === "s") return askForStop(plan, (action) => this.decision.propose("Report a stop", action));
    const { kind, words } = offerFor(key, slabs, plan);
    if (kind === "move") return this.beginMove();
    const title = kind === "unlock" ? "Unlock the plan" : `${words} ${nameOf(plan, slabs)}`;
    this.decision.propose(title, { kind, slabs: slabs.map(({ id }) => id) });
  }

  grab(slab) {
    if (!this.plan || this.mover || !isMovable(slab)) return false;
    if (!this.selection.ids.has(slab.id)) this.selection.set([slab]);
    this.beginMove(slab.id);
    return true;
  }

  async beginMove(inView) {
    const slabs = this.selection.slabs(this.plan);
    const mover = (this.mover = new Mover(this.plan, slabs));
    this.movingName = nameOf(this.plan, slabs);
    this.on.showAll();
    this.list.reveal(inView ?? mover.place?.slab);
    // Without this hint the move still works, and its preview says what is wrong.
    const fitting = await askPreview(this.plan.mill, { kind: "places", slabs: [...mover.ids] }).catch(() => null);
    mover.fitting = fitting && { ahead: new Set(fitting.ahead), behind: new Set(fitting.behind) };
    this.on.changed();
  }

  hover(hit) {
    const before = this.mover?.place;
    if (hit && this.mover?.pointAt(hit.slab, hit.above) && this.mover.place !== before) this.on.changed();
  }

  moveKey(key) {
    const { mover } = this;
    const wanted = {
      ArrowUp: [-1],
      ArrowDown: [1],
      ArrowLeft: [-1, (place) => mover.fits(place)],
      ArrowRight: [1, (place) => mover.fits(place)],
      PageUp: [-1, (place) => place.opens],
      PageDown: [1, (place) => place.opens],
    }[key];
    if (key === "Enter" || key === "Escape") this.endMove(key === "Enter");
    else if (wanted) {
      mover.step(...wanted);
      this.on.changed();
      this.list.reveal(mover.place?.slab);
    } else return false;
    return true;
  }

  endMove(chosen) {
    const { ids, place } = this.mover;
    this.mover = null;
    if (!chosen || !place) return this.on.changed();
    const title = `Move ${this.movingName} ${placeWords(place, this.plan.byId.get(place.slab))}`;
    this.decision.propose(title, { kind: "move", slabs: [...ids], to: place });
  }
}

const placeWords = ({ opens }, slab) => (opens ? `to the head of ${slab.turn}` : `behind ${slab.id}`);
