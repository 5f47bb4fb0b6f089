// One action from its preview to its confirmation, and the list of those that can be undone.

import { keyButton, one, setText } from "./dom.js";
import { showOutcome } from "./outcome.js";
import { makePlan } from "./plan.js";
import { askPreview, sendEvents } from "./service.js";
import { sentence } from "./words.js";

const MOST_UNDOS = 20;
const TOAST_MS = 8000;
const RULES_REFUSE = 409;
const REJECTED = 422;

export class Decision {
  // `on` holds the callbacks changed(), reveal(id) and refresh(), which fetches the newest plan.
  constructor(on) {
    Object.assign(this, { on, live: null, planner: null, open: null });
    one("#preview-commands").append(
      keyButton("Enter", () => this.confirm(), "Confirm"),
      keyButton("i", () => this.impose(), "Impose it anyway"),
      keyButton("f", () => this.forget(), "Forget this undo"),
      keyButton("Escape", () => this.drop(), "Drop"),
      keyButton("b", () => this.compare(), "Before"),
    );
  }

  // The plan to draw in place of the live one, if any.
  get plan() {
    return this.open?.comparing ? null : this.open?.after;
  }

  // Another planner, or the plant, may have changed the very slabs that a preview is about.
  follow(live, planner) {
    const { open } = this;
    if (live?.mill !== this.live?.mill || planner !== this.planner) this.open = null;
    Object.assign(this, { live, planner });
    if (this.open?.stage === "shown" && decidedOf(live, open.slabs) !== decidedOf(open.before, open.slabs))
      this.propose(open.title, open.action, "The plan changed under this preview, so it was made again.");
  }

  async propose(title, action, notice = "") {
    const { live } = this;
    const open = (this.open = { title, action, notice, before: live, stage: "asking" });
    this.on.changed();
    one("#preview").focus();
    try {
      const { picture, ...reply } = await askPreview(live.mill, action);
      Object.assign(open, reply, { after: makePlan(picture), stage: "shown" });
    } catch (error) {
      const imposable = error.status === RULES_REFUSE && action.kind === "move" && !action.override;
      Object.assign(open, { stage: "refused", fault: error.message, imposable });
    }
    this.on.changed();
    if (this.open === open) this.on.reveal(open.slabs?.find((id) => open.after.byId.get(id)?.turn));
  }

  async confirm() {
    const { open } = this;
    if (open?.stage !== "shown") return;
    await this.on.refresh().catch(() => {}); // sending says so, if the service is away
    if (this.open !== open || open.stage !== "shown") return;
    open.stage = "sending";
    this.on.changed();
    try {
      const { version } = await sendEvents(this.live.mill, open.events);
      if (this.open !== open) return; // the planner has gone to another mill, or signed out
      this.remember(open);
      await this.on.refresh().catch(() => {});
      this.drop();
      toast(version ? `Done: ${open.title}.` : `Sent, and waiting for the service: ${open.title}.`);
    } catch (error) {
      // The events keep their ids, so confirming again cannot make them count twice.
      const again = error.status === 0 || error.status >= 500;
      Object.assign(open, again ? { stage: "shown" } : { stage: "refused", after: null, fault: error.message });
      const partly = error.status === REJECTED && open.events.length > 1 ? "Part of it may have taken effect." : "";
      open.notice = again ? `${sentence(error.message)} It may not have arrived: confirm again.` : partly;
      this.on.changed();
    }
  }

  impose() {
    this.propose(this.open.title, { ...this.open.action, override: true });
  }

  compare() {
    if (this.open?.after) this.open.comparing = !this.open.comparing;
    this.on.changed();
  }

  drop() {
    const [first] = this.open?.action.slabs ?? [];
    this.open = null;
    this.on.changed();
    if (this.live?.byId.get(first)?.turn) this.on.reveal(first);
    one("#list-scroll").focus();
  }

  undo() {
    const { title, slabs, undo, decided } = this.last();
    const notice = decidedOf(this.live, slabs) === decided ? "" : "These slabs have changed since you did this.";
    this.propose(`Undo: ${title}`, { kind: "undo", slabs, undo }, slabs.length ? notice : "");
  }

  // They are kept with the browser's tab, and so outlast a reload.
  undos(kept) {
    const key = JSON.stringify([this.planner, this.live.mill]);
    if (kept) sessionStorage.setItem(key, JSON.stringify(kept.slice(-MOST_UNDOS)));
    return JSON.parse(sessionStorage.getItem(key)) ?? [];
  }

  last() {
    return this.undos().at(-1);
  }

  remember({ title, action, slabs, undo, after }) {
    const done = { title, slabs, undo, decided: decidedOf(after, slabs) };
    this.undos(action.kind === "undo" ? this.undos().slice(0, -1) : [...this.undos(), done]);
  }

  // An undo that can no longer be done would bar the way to those before it.
  forget() {
    this.undos(this.undos().slice(0, -1));
    this.drop();
  }

  // True if the key was taken.
  key(key, { target, repeat }) {
    const button = this.open && one(`#preview-commands [data-key="${CSS.escape(key)}"]`);
    if (!button || button.hidden || (key === "Enter" && target.matches("button"))) return false;
    if (!repeat) button.click(); // a key that is held down must not confirm what it has only just asked for
    return true;
  }

  show() {
    const { open } = this;
    one("#preview").hidden = !open;
    one("#preview-flag").hidden = !this.plan;
    document.body.classList.toggle("previewing", Boolean(open));
    if (!open) return;
    const button = (key) => one(`#preview-commands [data-key=${key}]`);
    button("Enter").disabled = open.stage !== "shown";
    button("Enter").hidden = button("b").hidden = open.stage === "refused";
    button("Escape").disabled = open.stage === "sending";
    button("f").hidden = open.stage !== "refused" || open.action.kind !== "undo";
    button("i").hidden = !open.imposable;
    button("b").setAttribute("aria-pressed", Boolean(open.comparing));
    one("#preview").dataset.stage = open.stage;
    showOutcome(open);
  }
}

// All that a decision can have done to these slabs and to the mill.
function decidedOf(plan, ids) {
  const slabs = ids.map((id) => plan.byId.get(id) ?? {});
  const facts = slabs.map((slab) => [slab.status, slab.reason === "held", slab.pin, slab.rush, slab.due]);
  return JSON.stringify([facts, plan.locked_through, plan.stops]);
}

let toasting;

export function toast(text) {
  setText("#toast", text);
  clearTimeout(toasting);
  toasting = setTimeout(() => setText("#toast", ""), TOAST_MS);
}
