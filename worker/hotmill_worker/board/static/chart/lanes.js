// One lane of the chart shows the slabs by one measure, over the roll changes and stops.

import { isPlaced } from "../base/plan.js";
import { spell, timeOf } from "../base/times.js";
import { counted, figure } from "../base/words.js";
import { Pen, ink } from "./pen.js";

/**
 * @typedef {object} Lane
 * @property {"width_mm" | "thickness_mm" | "hardness"} field
 * @property {string} title
 * @property {string} unit
 * @property {number} share Its share of the chart's height.
 * @property {boolean} leads The first lane also carries the turns' names and the slabs' marks.
 */

/**
 * @typedef {object} Scene
 * @property {Plan} plan
 * @property {Set<Slab> | null} found The slabs that the search has found, or null without a search.
 * @property {import("../acting/desk.js").Desk | null} desk It gives the selection and the move under way.
 */

/** The space above the first lane, in rem, which holds the flag of now and the names of the turns. */
export const HEADROOM_REM = 3.4;
const DIMMED_ALPHA = 0.35;

// prettier-ignore
const POINTING_DOWN = [[0, 1], [1, -0.8], [-1, -0.8]];
const PIN_HEAD = Array.from({ length: 16 }, (_, corner) => {
  const angle = (corner * Math.PI) / 8;
  return [1.2 * Math.cos(angle), 1.2 * Math.sin(angle)];
});

/**
 * Each mark has the colour of its name, and stands above the slabs of which it is true.
 * @type {{name: string, shape: import("./pen.js").Shape, isOn: (slab: Slab, scene: Scene) => unknown}[]}
 */
// prettier-ignore
const MARKS = [
  { name: "added", shape: [[0, -1], [1, 0.8], [-1, 0.8]], isOn: (slab) => slab.change === "added" },
  { name: "moved", shape: [[0, -1], [0.9, 0], [0, 1], [-0.9, 0]], isOn: (slab) => slab.change === "moved" },
  { name: "late", shape: "!", isOn: (slab) => slab.late_s },
  { name: "rush", shape: [[-1, 0], [0.8, -1], [0.8, 1]], isOn: (slab) => slab.late_per_min },
  { name: "closing", shape: POINTING_DOWN, isOn: (slab) => slab.slack_s !== undefined },
  { name: "found", shape: [[-0.8, -0.8], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]], isOn: (_, scene) => scene.found },
];

/** @param {Slab} slab */
const hasNewPlace = (slab) => slab.change === "added" || slab.change === "moved";

/**
 * @param {Plot} plot
 * @param {Lane} lane
 * @param {Scene} scene
 */
export function drawLane(plot, lane, scene) {
  const { plan } = scene;
  const pen = new Pen(plot);
  const slabs = plan.placed.filter((slab) => pen.shows(slab.start, slab.end) && slab[lane.field] !== undefined);
  pen.ctx.save();
  drawPauses(pen, plan.roll_changes, pen.texture("dotted", "roll-change"));
  drawPauses(pen, plan.downtime, pen.texture("crossed", "downtime"));
  if (lane.leads) drawWarmUps(pen, plan);
  drawSlabs(pen, slabs, lane, scene);
  if (lane.leads) drawTurns(pen, plan);
  drawNow(pen, plan, lane);
  if (lane.leads) {
    drawPauseLabels(pen, plan);
    drawHotSlabs(pen, slabs);
    drawPins(pen, plan);
    drawLock(pen, plan);
    drawDestination(pen, scene);
    drawMarks(pen, slabs, lane, scene);
    drawChangesOutOfView(pen, plan);
  }
  pen.text(lane.title, 0, pen.top + 0.6 * pen.unit, { weight: 700 });
  pen.text(lane.unit, 0, pen.top + 1.7 * pen.unit, { colour: "quiet" });
  pen.ctx.restore();
}

/**
 * @param {Pen} pen
 * @param {Span[]} pauses
 * @param {string | CanvasPattern} texture
 */
function drawPauses(pen, pauses, texture) {
  for (const [from, until] of pauses) {
    if (from < until && pen.shows(from, until)) pen.fill(texture, pen.between(from, until), 0.45);
  }
}

/**
 * @param {Pen} pen
 * @param {Plan} plan
 */
function drawWarmUps(pen, plan) {
  for (const turn of plan.turns) {
    const end = turn.slabs.findLast((slab) => slab.warm_up)?.end;
    if (!end || !pen.shows(turn.start, end)) continue;
    const band = pen.between(turn.start, end);
    pen.fill(ink("warm-up"), band, 0.13);
    pen.fill(ink("warm-up"), { ...band, top: pen.top - 0.25 * pen.unit, bottom: pen.top });
  }
}

/**
 * Rolled slabs are dim, charged ones glow, frozen ones are striped, and planned ones are solid.
 * @param {Pen} pen
 * @param {PlacedSlab[]} slabs
 * @param {Lane} lane
 * @param {Scene} scene
 */
function drawSlabs(pen, slabs, lane, { plan, found, desk }) {
  /** @type {Record<string, {body: string | CanvasPattern, edge: string}>} */
  const looks = {
    rolled: { body: ink(plan.span ? "history" : "rolled"), edge: ink("quiet") },
    charged: { body: ink("charged"), edge: ink("frozen") },
    frozen: { body: pen.texture("striped", "frozen"), edge: ink("frozen") },
    planned: { body: ink("planned"), edge: ink("planned-edge") },
  };
  const bars = slabs.map((slab, index) => ({ slab, bar: barOf(pen, slab, slabs[index + 1], lane) }));
  for (const { slab, bar } of bars) {
    const { body, edge } = looks[slab.status];
    const isDimmed = found || desk?.mover?.fits({ slab: slab.id }) === false;
    const alpha = isDimmed ? DIMMED_ALPHA : 1;
    pen.fill(inkOfChange(slab) ?? body, bar, alpha);
    pen.fill(edge, { ...bar, bottom: bar.top + 2 * pen.hair }, alpha);
  }
  // These are drawn last, so that no neighbour in the same pixel covers them.
  for (const { slab, bar } of bars) {
    if (found?.has(slab) || desk?.selection.ids.has(slab.id)) pen.fill(ink("found"), bar);
  }
}

/** @param {Slab} slab A planned slab that the last change added or moved takes the colour of that change. */
function inkOfChange(slab) {
  return slab.change && slab.status === "planned" && hasNewPlace(slab) ? ink(slab.change) : null;
}

/**
 * @param {Pen} pen
 * @param {PlacedSlab} slab
 * @param {PlacedSlab | undefined} next
 * @param {Lane} lane
 */
function barOf(pen, slab, next, lane) {
  // A set-up of a pixel or so would show as a stripe here and none there, so the bar covers it.
  const joinsNext = next?.turn === slab.turn && pen.x(next.start) - pen.x(slab.end) <= 2 * pen.hair;
  const bar = pen.between(slab.start, joinsNext ? next.start : slab.end);
  const pixelsPerMinute = (60 * (pen.right - pen.left)) / (pen.until - pen.from);
  if (pixelsPerMinute > 3 * pen.hair) bar.right -= pen.hair;
  bar.top = Math.min(pen.y(slab[lane.field] ?? 0), pen.bottom - 2 * pen.hair);
  return bar;
}

/**
 * A strip along the foot of the lane shows which slabs are charged hot.
 * @param {Pen} pen
 * @param {PlacedSlab[]} slabs
 */
function drawHotSlabs(pen, slabs) {
  const top = pen.bottom - 0.55 * pen.unit;
  for (const slab of slabs) {
    if (!slab.hot) continue;
    const strip = { ...pen.between(slab.start, slab.end), top };
    // A dark edge sets the strip off from a pale bar.
    pen.fill(ink("ground"), { ...strip, top: top - pen.hair });
    pen.fill(ink("hot"), strip);
  }
}

/**
 * A pin is a bar under its slabs, with a head that shows however narrow they are.
 * @param {Pen} pen
 * @param {Plan} plan
 */
function drawPins(pen, plan) {
  for (const pin of plan.pins) {
    const slabs = pin.slabs.map((id) => plan.byId.get(id)).filter(isPlaced);
    const last = slabs.at(-1);
    if (!last || !pen.shows(slabs[0].start, last.end)) continue;
    const bar = { ...pen.between(slabs[0].start, last.end), top: pen.bottom - 0.35 * pen.unit };
    const middle = Math.round((bar.left + bar.right) / 2);
    pen.fill(ink("pinned"), bar);
    pen.post("pinned", middle, pen.bottom - 1.2 * pen.unit);
    pen.mark("pinned", middle, pen.bottom - 1.4 * pen.unit, PIN_HEAD);
  }
}

/**
 * @param {Pen} pen
 * @param {Scene} scene
 */
function drawDestination(pen, { plan, desk }) {
  const place = desk?.mover?.place;
  const slab = place && plan.byId.get(place.slab);
  if (!place || !isPlaced(slab)) return;
  const time = place.opens ? slab.start : slab.end;
  if (!pen.shows(time)) return;
  pen.post("added", pen.x(time));
  pen.mark("added", pen.x(time), pen.top + 0.2 * pen.unit, POINTING_DOWN);
}

/**
 * @param {Pen} pen
 * @param {Plan} plan
 */
function drawLock(pen, plan) {
  const end = plan.placed.find((slab) => slab.locks)?.end;
  if (!end || !pen.shows(end)) return;
  const x = pen.x(end);
  pen.post("frozen", x);
  pen.text("◂ locked", x + 0.3 * pen.unit, pen.top + 1.9 * pen.unit, { colour: "frozen", size: 0.8, weight: 700 });
}

/**
 * A mark is left out where it would cover the last one of its kind.
 * @param {Pen} pen
 * @param {PlacedSlab[]} slabs
 * @param {Lane} lane
 * @param {Scene} scene
 */
function drawMarks(pen, slabs, lane, scene) {
  const lastX = new Map();
  for (const slab of slabs) {
    if (scene.found && !scene.found.has(slab)) continue;
    const x = (pen.x(slab.start) + pen.x(slab.end)) / 2;
    const marks = MARKS.filter((mark) => mark.isOn(slab, scene));
    for (const [level, { name, shape }] of marks.entries()) {
      if (x - lastX.get(name) < 0.65 * pen.unit) continue;
      lastX.set(name, x);
      pen.mark(name, x, pen.y(slab[lane.field] ?? 0) - (0.65 + 0.85 * level) * pen.unit, shape);
    }
  }
}

/**
 * @param {Pen} pen
 * @param {Plan} plan
 */
function drawChangesOutOfView(pen, plan) {
  const count = plan.placed.filter((slab) => hasNewPlace(slab) && slab.start > pen.until).length;
  if (!count) return;
  pen.text(`${figure(count)} more changed ▸`, pen.right, 0.7 * pen.unit, { colour: "moved", align: "right" });
}

/**
 * The strip above the lane, between two times.
 * @param {Pen} pen
 * @param {number} from
 * @param {number} until
 */
function nameStrip(pen, from, until) {
  return { ...pen.between(from, until), top: pen.top - 1.8 * pen.unit, bottom: pen.top - 0.25 * pen.unit };
}

/**
 * @param {Pen} pen
 * @param {Plan} plan
 */
function drawTurns(pen, plan) {
  const inset = 0.35 * pen.unit;
  for (const turn of plan.turns) {
    if (!pen.shows(turn.start, turn.end)) continue;
    const strip = nameStrip(pen, turn.start, turn.end);
    const size = turn.weight_t ? `${figure(turn.weight_t)} t` : `${figure(turn.length_m / 1000)} km`;
    const name = `Turn ${turn.number}`;
    const names = [
      `${name} · ${counted(turn.slabs.length, "slab")} · ${size}`,
      `${name} · ${size}`,
      name,
      `${turn.number}`,
    ];
    pen.fill(ink("line"), strip);
    pen.label(names, { ...strip, left: strip.left + inset, right: strip.right - inset / 2 }, { weight: 700 });
  }
}

/**
 * @param {Pen} pen
 * @param {Plan} plan
 */
function drawPauseLabels(pen, plan) {
  for (const [from, until] of plan.roll_changes) {
    pen.label(["roll change"], nameStrip(pen, from, until), { size: 0.8, align: "center", colour: "quiet" });
  }
  for (const [from, until] of plan.downtime) {
    if (!pen.shows(from, until)) continue;
    const stop = plan.stops.find(({ since }) => since === from);
    const words = `STOP ${stop?.until === null ? "end unknown" : spell(until - from)}`;
    const withReason = stop?.reason ? `${words}: ${stop.reason}` : words;
    const flag = { ...pen.between(from, until), bottom: pen.top + 1.3 * pen.unit };
    pen.fill(ink("downtime"), flag);
    pen.label([withReason, words, "STOP"], flag, { size: 0.8, weight: 700, align: "center", colour: "ground" });
  }
}

/**
 * @param {Pen} pen
 * @param {Plan} plan
 * @param {Lane} lane
 */
function drawNow(pen, plan, lane) {
  if (plan.span || !pen.shows(plan.now)) return;
  const x = pen.x(plan.now);
  pen.post("text", x, lane.leads ? pen.top - 0.25 * pen.unit : 0);
  if (!lane.leads) return;
  const words = `${plan.running ? "now" : "start"} ${timeOf(plan.now)}`;
  const halfWidth = pen.widthOf(words, { weight: 700 }) / 2 + 0.4 * pen.unit;
  pen.mark("text", x, 1.4 * pen.unit, POINTING_DOWN);
  pen.fill(ink("text"), { left: x - halfWidth, top: 0, right: x + halfWidth, bottom: 1.3 * pen.unit });
  pen.text(words, x, 0.7 * pen.unit, { colour: "ground", weight: 700, align: "center" });
}
