// The chart's legend names only the marks that the plan has.

import { el, setChildren } from "../base/dom.js";

/** @param {(slab: Slab) => unknown} holds */
const anySlab = (holds) => (/** @type {Plan} */ plan) => plan.placed.some(holds);

/**
 * An entry without a sign gets a swatch.
 * @type {{words: string, kind: string, sign?: string, isIn: (plan: Plan) => unknown}[]}
 */
const LEGEND = [
  { words: "rolled", kind: "rolled", isIn: anySlab((slab) => slab.status === "rolled") },
  { words: "charged", kind: "charged", isIn: anySlab((slab) => slab.status === "charged") },
  { words: "frozen", kind: "frozen", isIn: anySlab((slab) => slab.status === "frozen") },
  { words: "planned", kind: "planned", isIn: anySlab((slab) => slab.status === "planned") },
  { words: "hot charge", kind: "hot", isIn: anySlab((slab) => slab.hot) },
  { words: "warm-up", kind: "warm-up", isIn: anySlab((slab) => slab.warm_up) },
  { words: "roll change", kind: "roll-change", isIn: (plan) => plan.roll_changes.length },
  { words: "stop", kind: "downtime", isIn: (plan) => plan.downtime.length },
  { words: "added", kind: "added", sign: "▲", isIn: anySlab((slab) => slab.change === "added") },
  { words: "moved", kind: "moved", sign: "◆", isIn: anySlab((slab) => slab.change === "moved") },
  { words: "pinned", kind: "pinned", sign: "●", isIn: anySlab((slab) => slab.pin) },
  { words: "rush", kind: "rush", sign: "◀", isIn: anySlab((slab) => slab.late_per_min) },
  { words: "late", kind: "late", sign: "!", isIn: anySlab((slab) => slab.late_s) },
  { words: "window closing", kind: "closing", sign: "▼", isIn: anySlab((slab) => slab.slack_s !== undefined) },
];

/** @param {Plan | null} plan */
export function showLegend(plan) {
  const entries = LEGEND.filter(({ isIn }) => plan && isIn(plan));
  const items = entries.map(({ words, kind, sign }) => {
    const sample = sign ? el("b", kind, sign) : el("i", `swatch ${kind}`);
    return el("li", "", sample, words);
  });
  setChildren("#legend", ...items);
}
