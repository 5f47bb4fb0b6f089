// The planner's desk turns keys, clicks and drags into a selection, and a selection into an action.

import { buttonAt, el, keyButton, one, setChildren, setText } from "../base/dom.js";
import { idsOf, isMovable, isPlaced } from "../base/plan.js";
import { askPreview } from "../base/service.js";
import { momentOf } from "../base/times.js";
import { counted } from "../base/words.js";
import { OFFERS } from "./commands.js";
import { Mover } from "./mover.js";
import { followPointer } from "./pointer.js";
import { SlabSelection, kinOf, nameOf } from "./selection.js";
import { askForDates } from "./slab-form.js";

/** @import { Hit, RollingList } from "../list/list.js" */

/**
 * @typedef {object} DeskListener
 * @property {() => void} changed
 * @property {() => void} showAll Ends a search and a sorting.
 * @property {(act: () => void) => void} require Runs an action, after a sign-in if need be.
 * @property {(wish: Wish) => void} propose
 */

/** @type {Record<string, import("./selection.js").KinField>} */
const KIN_KEYS = { o: "order", e: "heat" };

/** @type {Record<string, number>} */
const ROW_STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };

/** @type {Record<string, (mover: Mover) => void>} */
const MOVE_STEPS = {
  ArrowUp: (mover) => mover.step(-1),
  ArrowDown: (mover) => mover.step(1),
  ArrowLeft: (mover) => mover.step(-1, (place) => mover.fits(place)),
  ArrowRight: (mover) => mover.step(1, (place) => mover.fits(place)),
  PageUp: (mover) => mover.step(-1, (place) => place.opens),
  PageDown: (mover) => mover.step(1, (place) => place.opens),
};

export class Desk {
  /**
   * This is the live plan while it can be acted on, and otherwise null.
   * @type {Plan | null}
   */
  plan = null;
  /** @type {Mover | null} */
  mover = null;

  /**
   * @param {RollingList} list
   * @param {DeskListener} listener
   */
  constructor(list, listener) {
    this.list = list;
    this.listener = listener;
    this.selection = new SlabSelection(listener.changed);
    for (const [key, field] of Object.entries(KIN_KEYS)) {
      one("#kin").append(keyButton(key, () => this.widen(field), `Whole ${field}`));
    }
    for (const key of Object.keys(OFFERS)) {
      one("#commands").append(keyButton(key, () => listener.require(() => this.command(key))));
    }
    followPointer(list, {
      click: (hit, event) => this.click(hit, event),
      grab: (hit) => this.grab(hit.slab),
      hover: (hit) => this.hover(hit),
      drop: (hit) => this.endMove(Boolean(hit && this.mover?.pointAt(hit))),
    });
  }

  /** @param {Plan | null} plan */
  show(plan) {
    if (!plan) this.mover = null;
    else if (plan !== this.plan) this.mover?.follow(plan);
    this.plan = plan;
    one("#desk").inert = !plan;
    one("#choosing").hidden = Boolean(this.mover);
    one("#moving").hidden = !this.mover;
    if (!plan) return;
    this.showChoice(plan, this.selection.slabsOf(plan));
    if (this.mover) showMove(plan, this.mover);
  }

  /**
   * @param {Plan} plan
   * @param {Slab[]} slabs
   */
  showChoice(plan, slabs) {
    const names = slabs.length ? new Set([nameOf(plan, slabs)]) : new Set(["Click a slab, or press ↓"]);
    if (slabs.length > 1) names.add(counted(slabs.length, "slab"));
    setText("#chosen", [...names].join(", "));
    one("#desk").classList.toggle("idle", !slabs.length);
    const cursor = plan.byId.get(this.selection.cursor);
    for (const [key, field] of Object.entries(KIN_KEYS)) {
      buttonAt(`#kin [data-key=${key}]`).disabled = !cursor || kinOf(plan, cursor, field).length < 2;
    }
    for (const [key, offerFor] of Object.entries(OFFERS)) {
      const offer = offerFor(slabs, plan);
      buttonAt(`#commands [data-key=${key}]`).disabled = !offer.possible;
      setText(`#commands [data-key=${key}] span`, offer.label);
    }
  }

  /**
   * Returns true if the key was taken.
   * @param {string} key
   * @param {KeyboardEvent} event
   */
  takeKey(key, event) {
    if (!this.plan) return false;
    if (this.mover) return this.takeMoveKey(this.mover, key);
    if (key in ROW_STEPS) this.step(ROW_STEPS[key], event.shiftKey);
    else if (key === "Escape" && this.selection.ids.size) this.selection.set([]);
    else if (key in KIN_KEYS || key in OFFERS) one(`#desk [data-key=${key}]`).click();
    else return false;
    return true;
  }

  /**
   * @param {Mover} mover
   * @param {string} key
   */
  takeMoveKey(mover, key) {
    if (key === "Enter" || key === "Escape") {
      this.endMove(key === "Enter");
      return true;
    }
    if (!(key in MOVE_STEPS)) return false;
    MOVE_STEPS[key](mover);
    this.listener.changed();
    this.list.reveal(mover.place?.slab);
    return true;
  }

  /**
   * With nothing selected, the first step goes to the first slab that can be moved.
   * @param {number} distance
   * @param {boolean} extending
   */
  step(distance, extending) {
    const { rows } = this.list;
    const from = rows.findIndex(({ id }) => id === this.selection.cursor);
    const to = from < 0 ? rows.findIndex(isMovable) : Math.min(from + distance, rows.length - 1);
    const slab = rows.at(Math.max(0, to));
    if (!slab) return;
    if (extending) this.selection.extend(rows, slab);
    else this.selection.set([slab]);
    this.list.reveal(slab.id);
  }

  /**
   * @param {Hit} hit
   * @param {Partial<MouseEvent>} event
   */
  click(hit, { shiftKey, ctrlKey, metaKey }) {
    const { slab, field } = hit;
    if (!this.plan) return;
    if (this.mover) {
      if (this.mover.pointAt(hit)) this.endMove(true);
    } else if (shiftKey) this.selection.extend(this.list.rows, slab);
    else if (ctrlKey || metaKey) this.selection.toggle(slab);
    else if (field && slab[field]) this.selection.widen(this.plan, field, slab);
    else this.selection.set([slab]);
  }

  /** @param {Slab} slab A slab that was clicked on the chart, or by its name in a panel. */
  pick(slab) {
    if (!this.mover) this.listener.showAll();
    this.click({ slab }, {});
    this.list.reveal(slab.id);
  }

  /** @param {import("./selection.js").KinField} field */
  widen(field) {
    if (this.plan) this.selection.widen(this.plan, field);
    this.list.scroller.focus();
  }

  /** @param {string} key */
  command(key) {
    const { plan } = this;
    if (!plan) return;
    const slabs = this.selection.slabsOf(plan);
    const { kind, label, lead = label, possible } = OFFERS[key](slabs, plan);
    this.list.scroller.focus();
    if (!possible) return;
    if (kind === "move") this.beginMove(plan);
    else if (kind === "edit") askForDates(nameOf(plan, slabs), slabs, this.listener.propose);
    else if (kind === "unlock") this.listener.propose({ title: "Unlock the plan", action: { kind } });
    else this.listener.propose({ title: `${lead} ${nameOf(plan, slabs)}`, action: { kind, slabs: idsOf(slabs) } });
  }

  /**
   * Returns true if a drag begins.
   * @param {Slab} slab
   */
  grab(slab) {
    if (!this.plan || this.mover || !isMovable(slab)) return false;
    if (!this.selection.ids.has(slab.id)) this.selection.set([slab]);
    this.listener.require(() => this.plan && this.beginMove(this.plan, slab.id));
    return this.mover !== null;
  }

  /**
   * @param {Plan} plan
   * @param {string} [inView] The slab to keep in view. By default it is the one beside the first place.
   */
  async beginMove(plan, inView) {
    const mover = new Mover(plan, this.selection.slabsOf(plan));
    this.mover = mover;
    this.listener.showAll();
    this.list.reveal(inView ?? mover.place?.slab);
    // Without this hint the move still works, and its preview says what is wrong.
    const question = { kind: "places", slabs: [...mover.ids] };
    const fitting = await askPreview(plan.mill, question, "behind").catch(() => null);
    mover.fitting = fitting && { ahead: new Set(fitting.ahead), behind: new Set(fitting.behind) };
    this.listener.changed();
  }

  /** @param {Hit | null} hit */
  hover(hit) {
    if (!hit || !this.mover) return;
    const before = this.mover.place;
    this.mover.pointAt(hit);
    if (this.mover.place !== before) this.listener.changed();
  }

  /** @param {boolean} isChosen The move is dropped if no place was chosen. */
  endMove(isChosen) {
    const { mover, plan } = this;
    this.mover = null;
    if (!isChosen || !mover?.place || !plan) return this.listener.changed();
    this.listener.propose({
      title: `Move ${mover.name} ${placeWords(plan, mover.place)}`,
      action: { kind: "move", slabs: [...mover.ids], to: mover.place },
    });
  }
}

/**
 * @param {Plan} plan
 * @param {Place} place
 */
function placeWords(plan, { slab, opens }) {
  return opens ? `to the start of turn ${plan.byId.get(slab)?.turn}` : `behind ${slab}`;
}

/**
 * @param {Plan} plan
 * @param {Mover} mover
 */
function showMove(plan, mover) {
  const { place, name } = mover;
  const neighbour = place && plan.byId.get(place.slab);
  if (!place || !isPlaced(neighbour)) return setText("#move-words", `There is no place to move ${name} to.`);
  const fits = mover.fits(place);
  const verdict = fits ? el("b", "better", " ✓ fits") : el("b", "worse", " ✕ does not fit");
  const words = `Move ${name} ${placeWords(plan, place)}, ${momentOf(neighbour.start)}`;
  setChildren("#move-words", words, fits !== null && verdict);
}
