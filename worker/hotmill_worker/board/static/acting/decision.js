// A decision takes one action from its preview to its confirmation.

import { buttonAt, inputAt, keyButton, one, toast } from "../base/dom.js";
import { isHeld, isPlaced, makePlan } from "../base/plan.js";
import { STATUS, asFailure, askPreview, sendEvents } from "../base/service.js";
import { sentence } from "../base/words.js";
import { showOutcome } from "./outcome.js";
import { Undos } from "./undos.js";

/**
 * @typedef {object} Proposal An action that is being previewed.
 * @property {Wish} wish
 * @property {"asking" | "shown" | "refused" | "sending"} stage
 * @property {Plan} before
 * @property {Preview & {after: Plan}} [preview]
 * @property {string} notice
 * @property {string} [fault] Why it was refused.
 * @property {boolean} [imposable]
 * @property {boolean} [comparing] The planner is looking at the plan as it was before.
 */

/**
 * @typedef {object} DecisionListener
 * @property {() => void} changed
 * @property {(id: string | undefined) => void} reveal
 * @property {() => Promise<void>} refresh Fetches the newest plan.
 */

/** @param {string} key */
const previewButton = (key) => buttonAt(`#preview-commands [data-key=${key}]`);

export class Decision {
  /** @type {Plan | null} */
  live = null;
  /** @type {Proposal | null} */
  open = null;
  undos = new Undos(null, "");
  comment = inputAt("#comment");

  /** @param {DecisionListener} listener */
  constructor(listener) {
    this.listener = listener;
    one("#preview-commands").append(
      keyButton("Enter", () => this.confirm(), "Confirm"),
      keyButton("i", () => this.impose(), "Impose it anyway"),
      keyButton("f", () => this.forget(), "Forget this undo"),
      keyButton("e", () => this.revise(), "Edit"),
      keyButton("Escape", () => this.drop(), "Drop"),
      keyButton("b", () => this.compare(), "Before"),
    );
  }

  /** The plan to draw in place of the live one, if there is one. */
  get plan() {
    return this.open?.comparing ? undefined : this.open?.preview?.after;
  }

  /**
   * Another planner, or the plant, may have changed the very slabs that a preview is about.
   * @param {Plan | null} live
   * @param {string | null} planner
   */
  follow(live, planner) {
    const undos = new Undos(planner, live?.mill ?? "");
    if (undos.key !== this.undos.key) this.open = null;
    this.undos = undos;
    this.live = live;
    const { open } = this;
    if (!live || open?.stage !== "shown" || !open.preview) return;
    if (decidedOf(live, open.preview.slabs) !== decidedOf(open.before, open.preview.slabs)) {
      this.ask(open.wish, "The plan changed under this preview, so it was made again.");
    }
  }

  /** @param {Wish} wish */
  propose(wish) {
    this.comment.value = "";
    this.ask(wish, "");
    one("#preview").focus();
  }

  /**
   * @param {Wish} wish
   * @param {string} notice
   */
  async ask(wish, notice) {
    if (!this.live) return;
    /** @type {Proposal} */
    const open = { wish, notice, before: this.live, stage: "asking" };
    this.open = open;
    this.listener.changed();
    // The service makes the preview on its newest plan, which the page's last poll may not have brought.
    await this.listener.refresh();
    if (this.open !== open || !this.live) return;
    open.before = this.live;
    open.notice ||= wish.caution?.(open.before) ?? "";
    try {
      /** @type {Preview} */
      const preview = await askPreview(open.before.mill, wish.action);
      open.preview = { ...preview, after: makePlan(preview.picture) };
      open.stage = "shown";
    } catch (error) {
      const { status, message } = asFailure(error);
      open.stage = "refused";
      open.fault = message;
      open.imposable = status === STATUS.refused && wish.action.kind === "move" && !wish.action.override;
    }
    this.listener.changed();
    const { preview } = open;
    if (this.open === open) this.listener.reveal(preview?.slabs.find((id) => isPlaced(preview.after.byId.get(id))));
  }

  async confirm() {
    const { open } = this;
    if (open?.stage !== "shown") return;
    await this.listener.refresh();
    if (this.open !== open || open.stage !== "shown" || !open.preview) return;
    const { preview, wish } = open;
    const { undos } = this;
    open.stage = "sending";
    this.listener.changed();
    let receipt;
    try {
      receipt = await sendEvents(open.before.mill, preview.events, this.comment.value.trim());
    } catch (error) {
      noteFailure(open, asFailure(error));
      return this.listener.changed();
    }
    const { slabs, undo, after } = preview;
    if (wish.action.kind === "undo") undos.pop();
    else undos.push({ title: wish.title, slabs, undo, decided: decidedOf(after, slabs) });
    wish.done?.();
    await this.listener.refresh();
    // In the meantime the planner may have gone to another mill, or signed out.
    if (this.open === open) this.drop();
    toast(receipt.version ? `Done: ${wish.title}.` : `Sent, and waiting for the service: ${wish.title}.`);
  }

  impose() {
    if (!this.open) return;
    const { title, action } = this.open.wish;
    this.ask({ title, action: { ...action, override: true } }, "");
    one("#preview").focus();
  }

  compare() {
    if (this.open?.preview) this.open.comparing = !this.open.comparing;
    this.listener.changed();
  }

  revise() {
    const backToForm = this.open?.wish.revise;
    this.drop();
    backToForm?.();
  }

  drop() {
    const first = this.open?.wish.action.slabs?.at(0) ?? "";
    this.open = null;
    this.listener.changed();
    if (isPlaced(this.live?.byId.get(first))) this.listener.reveal(first);
    one("#list-scroll").focus();
  }

  undo() {
    const done = this.undos.last();
    if (!done || !this.live) return;
    const { title, slabs, undo, decided } = done;
    /** @param {Plan} plan */
    const caution = (plan) =>
      decidedOf(plan, slabs) === decided ? "" : "The slabs, stops or rules have changed since you did this.";
    this.propose({ title: `Undo: ${title}`, action: { kind: "undo", slabs, undo }, caution });
  }

  /** An undo that can no longer be done would bar the way to those before it. */
  forget() {
    this.undos.pop();
    this.drop();
  }

  /**
   * Returns true if the key was taken.
   * @param {string} key
   * @param {KeyboardEvent} event
   */
  takeKey(key, { target, repeat }) {
    if (!this.open) return false;
    if (key === "c" && target !== this.comment) {
      this.comment.focus();
      return true;
    }
    const button = document.querySelector(`#preview-commands [data-key="${CSS.escape(key)}"]`);
    if (!(button instanceof HTMLElement) || button.hidden) return false;
    if (key === "Enter" && target instanceof HTMLButtonElement) return false;
    // A key that is held down must not confirm what it has only just asked for.
    if (!repeat) button.click();
    return true;
  }

  show() {
    const { open } = this;
    one("#preview").hidden = !open;
    one("#preview-flag").hidden = !this.plan;
    document.body.classList.toggle("previewing", Boolean(open));
    if (!open) return;
    const isRefused = open.stage === "refused";
    this.comment.hidden = isRefused;
    previewButton("Enter").disabled = open.stage !== "shown";
    previewButton("Enter").hidden = isRefused;
    previewButton("Escape").disabled = open.stage === "sending";
    previewButton("e").disabled = open.stage === "sending";
    previewButton("e").hidden = !open.wish.revise;
    previewButton("f").hidden = !isRefused || open.wish.action.kind !== "undo";
    previewButton("i").hidden = !open.imposable;
    previewButton("b").hidden = isRefused;
    previewButton("b").ariaPressed = String(Boolean(open.comparing));
    one("#preview").dataset.stage = open.stage;
    showOutcome(open);
  }
}

/**
 * @param {Proposal} open
 * @param {import("../base/service.js").Failure} failure
 */
function noteFailure(open, { status, message }) {
  if (status === STATUS.unanswered || status >= 500) {
    // The events keep their ids, so confirming again cannot make them count twice.
    open.stage = "shown";
    open.notice = `This may not have arrived. ${sentence(message)} Confirm again: it cannot count twice.`;
    return;
  }
  const isPartial = status === STATUS.rejected && (open.preview?.events.length ?? 0) > 1;
  open.stage = "refused";
  open.fault = message;
  open.notice = isPartial ? "Part of it may have taken effect." : "";
  open.preview = undefined;
}

/**
 * All that a decision can have done to these slabs and to the mill, as text that can be compared.
 * @param {Plan} plan
 * @param {string[]} ids
 */
function decidedOf(plan, ids) {
  const facts = ids.map((id) => {
    const slab = plan.byId.get(id);
    if (!slab) return null;
    const dates = [slab.due, slab.earliest_start, slab.latest_start];
    return [slab.status, isHeld(slab), slab.pin, slab.late_per_min, slab.unscheduled_cost, dates];
  });
  return JSON.stringify([facts, plan.locked_through, plan.stops, plan.rules_digest]);
}
