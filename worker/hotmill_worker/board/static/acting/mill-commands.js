// These commands act on the mill as a whole, and are offered in every view.

import { buttonAt, keyButton, one } from "../base/dom.js";
import { askForStop, askToCorrectStop } from "./stop-form.js";
import { askForUpload } from "./upload-form.js";

export class MillCommands {
  /**
   * This is the live plan while it can be acted on, and otherwise null.
   * @type {Plan | null}
   */
  plan = null;

  /**
   * @param {import("./decision.js").Decision} decision
   * @param {(act: () => void) => void} require Runs an action, after a sign-in if need be.
   */
  constructor(decision, require) {
    /** @param {Wish} wish */
    const propose = (wish) => decision.propose(wish);
    /** @param {(plan: Plan) => unknown} act */
    const guarded = (act) => () => require(() => this.plan && act(this.plan));
    const reportStop = guarded(({ now }) => askForStop("Report a stop", now, propose));
    const correctStop = guarded(({ stop }) => stop && askToCorrectStop(stop, propose));
    const endStop = guarded(() => propose({ title: "End the stop", action: { kind: "resume" } }));
    const upload = guarded(() => askForUpload("slabs", propose));
    const undo = guarded(() => decision.undo());
    this.decision = decision;
    one("#mill-commands").append(keyButton("s", reportStop, "Report a stop"), keyButton("z", undo, "Undo"));
    one("#stop-commands").append(keyButton("g", endStop, "End the stop"), keyButton("k", correctStop, "Correct it"));
    one("#upload-slabs").onclick = upload;
  }

  /** @param {Plan | null} plan */
  show(plan) {
    this.plan = plan;
    for (const selector of ["#mill-commands", "#stop-commands", "#upload-slabs"]) one(selector).inert = !plan;
    const lastDone = this.decision.undos.last();
    const undoButton = buttonAt("#mill-commands [data-key=z]");
    undoButton.disabled = !lastDone;
    undoButton.title = lastDone?.title ?? "";
  }

  /**
   * Returns true if the key was taken.
   * @param {string} key
   */
  takeKey(key) {
    const keys = this.plan?.stop ? ["s", "z", "g", "k"] : ["s", "z"];
    if (!this.plan || !keys.includes(key)) return false;
    one(`:is(#mill-commands, #stop-commands) [data-key=${key}]`).click();
    return true;
  }
}
