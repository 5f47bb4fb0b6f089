// What needs a planner's eye, until it is acknowledged or no longer true.

import { toast } from "./decision.js";
import { el, one, setText } from "./dom.js";
import { namesOf } from "./panels.js";
import { sendEvents } from "./service.js";
import { momentOf, secondsOf, sentence, zone } from "./words.js";

export class Attention {
  // `refresh` fetches the newest plan.
  constructor(refresh) {
    Object.assign(this, { refresh, shown: "", unfolded: new Set() });
  }

  show(plan, mayWrite) {
    const entries = plan?.attention ?? [];
    // Drawn again only when there is something new, so that a button keeps the focus.
    const state = JSON.stringify([entries, mayWrite, zone]);
    if (state === this.shown) return;
    this.shown = state;
    const button = (words, acknowledged) =>
      Object.assign(el("button", "", words), { onclick: () => this.acknowledge(plan.mill, acknowledged) });
    one("#attention").hidden = one("#attention-count").hidden = !entries.length;
    setText("#attention-count", `⚠ ${entries.length}`);
    setText("#attention h2 span", String(entries.length));
    one("#acknowledge-all").replaceChildren(mayWrite && entries.length > 1 ? button("Acknowledge all", entries) : "");
    const items = entries.map((entry) => this.item(entry, mayWrite ? button("Acknowledge", [entry]) : null));
    one("#attention ul").replaceChildren(...items);
  }

  item({ id, title, first, last, slabs, details }, button) {
    const times = new Set([first, last].map((time) => momentOf(secondsOf(time))));
    const [newest, ...older] = details.map(({ text }) => el("p", "", sentence(text)));
    const earlier = el("details", "", el("summary", "", `${older.length} earlier`), ...older);
    earlier.open = this.unfolded.has(id);
    earlier.ontoggle = () => (earlier.open ? this.unfolded.add(id) : this.unfolded.delete(id));
    const heading = el("div", "", el("b", "", sentence(title, "")), el("p", "quiet", [...times].join(" to ")));
    return el("li", "", el("div", "split", heading, button), namesOf(slabs), newest, older.length ? earlier : null);
  }

  // By id, so that what has come up since the planner last looked stays on the list.
  async acknowledge(mill, entries) {
    const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const data = { ids: entries.map((entry) => entry.id) };
    try {
      await sendEvents(mill, [{ specversion: "1.0", id, type: "attention.acknowledged", data }]);
      await this.refresh();
      (one("#attention li button:not(.slab)") ?? one("#list-scroll")).focus();
    } catch (error) {
      toast(`Not acknowledged: ${error.message}.`);
    }
  }
}
