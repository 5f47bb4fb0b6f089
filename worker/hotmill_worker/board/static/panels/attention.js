// The attention list holds what needs a planner's eye, until it is acknowledged or no longer true.

import { Drawn, el, every, inputAt, newButton, one, setChildren, setText, splitLine, toast } from "../base/dom.js";
import { idsOf } from "../base/plan.js";
import { asFailure, sendEvents } from "../base/service.js";
import { momentOf, secondsOf, zone } from "../base/times.js";
import { capitalised, localised, plain, sentence } from "../base/words.js";
import { slabLinks } from "./names.js";

export class Attention {
  drawn = new Drawn();
  /**
   * These are the ids of the entries whose details the reader has unfolded.
   * @type {Set<string>}
   */
  unfolded = new Set();

  /**
   * @param {import("../live/session.js").Session} session
   * @param {() => Promise<void>} refresh Fetches the newest plan.
   */
  constructor(session, refresh) {
    this.session = session;
    this.refresh = refresh;
  }

  /** @param {Plan | null} plan */
  show(plan) {
    const entries = plan?.attention ?? [];
    const mill = plan?.mill ?? "";
    const offered = this.session.offers("act", mill);
    if (!this.drawn.differsFrom(entries, mill, offered, zone)) return;
    /** @param {AttentionEntry[]} chosen */
    const acknowledge = (chosen) => this.session.require("act", mill, () => this.acknowledge(mill, chosen));
    one("#attention").hidden = !entries.length;
    one("#attention-count").hidden = !entries.length;
    setText("#attention-count", `⚠ ${entries.length}`);
    setText("#attention > summary span", String(entries.length));
    one("#attention footer").hidden = !this.session.may("act", mill);
    one("#acknowledge-all").hidden = entries.length < 2;
    one("#acknowledge-all").onclick = () => acknowledge(entries);
    const items = entries.map((entry) => {
      const button = offered && newButton("Acknowledge", () => acknowledge([entry]), "acknowledge");
      return this.item(entry, button);
    });
    setChildren("#attention ul", ...items);
  }

  /**
   * @param {AttentionEntry} entry
   * @param {Child} button
   */
  item(entry, button) {
    // Whoever mends the sender of a rejected event needs the names of its fields as they are.
    const worded = entry.kind === "rejected" ? localised : sentence;
    const since = entry.first !== entry.last && el("p", "quiet", `Since ${momentOf(secondsOf(entry.first))}`);
    const [newest, ...older] = entry.details.map(({ text }) => worded(text));
    const summary = el("summary", "", el("span", "quiet", momentOf(secondsOf(entry.last))), " ", newest);
    const slabs = entry.slabs.length > 0 && slabLinks(entry.slabs);
    const details = el("details", "clamped", summary, slabs, ...older.map((text) => el("p", "", text)), since);
    details.open = this.unfolded.has(entry.id);
    details.ontoggle = () => (details.open ? this.unfolded.add(entry.id) : this.unfolded.delete(entry.id));
    return el("li", "", splitLine(el("b", "", capitalised(plain(entry.title))), button), details);
  }

  /**
   * Entries are acknowledged by id, so that what has come up since the planner last looked stays on the list.
   * @param {string} mill
   * @param {AttentionEntry[]} entries
   */
  async acknowledge(mill, entries) {
    const comment = inputAt("#attention input");
    const event = {
      specversion: "1.0",
      id: crypto.getRandomValues(new Uint32Array(4)).join("-"),
      type: "attention.acknowledged",
      intent: `acknowledged: ${entries.map(({ title }) => plain(title)).join("; ")}`,
      data: { ids: idsOf(entries) },
    };
    try {
      await sendEvents(mill, [event], comment.value.trim());
    } catch (error) {
      return toast(`Not acknowledged: ${asFailure(error).message}.`);
    }
    comment.value = "";
    await this.refresh();
    const next = every("#attention .acknowledge").at(0) ?? one("#list-scroll");
    next.focus();
  }
}
