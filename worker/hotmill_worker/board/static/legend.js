// The chart's legend, which names only the marks that this plan has.

import { el, one } from "./dom.js";

const anySlab = (holds) => (plan) => plan.placed.some(holds);
const inState = (status) => [status, status, null, anySlab((slab) => slab.status === status)];
// [words, class, sign or null for a swatch, whether the plan has it]
const LEGEND = [
  ...["rolled", "charged", "frozen", "planned"].map(inState),
  ["warm-up", "warm-up", null, anySlab((slab) => slab.warm_up)],
  ["roll change", "roll-change", null, (plan) => plan.roll_changes.length],
  ["downtime", "downtime", null, (plan) => plan.downtime.length],
  ["added", "added", "▲", anySlab((slab) => slab.change === "added")],
  ["moved", "moved", "◆", anySlab((slab) => slab.change === "moved")],
  ["pinned", "pinned", "●", anySlab((slab) => slab.pin)],
  ["rush", "rush", "◀", anySlab((slab) => slab.rush)],
  ["late", "late", "!", anySlab((slab) => slab.late_s)],
  ["window closing", "closing", "▼", anySlab((slab) => "slack_s" in slab)],
];

export function showLegend(plan) {
  const item = ([words, kind, sign]) => el("li", "", sign ? el("b", kind, sign) : el("i", `swatch ${kind}`), words);
  one("#legend").replaceChildren(...LEGEND.filter(([, , , has]) => plan && has(plan)).map(item));
}
