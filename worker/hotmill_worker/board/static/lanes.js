// What one lane of the chart shows: the slabs by one measure, over the roll changes and downtime.

import { Pen, ink } from "./pen.js";
import { counted, figure, spell, timeOf } from "./words.js";

const POINTER = [[0, 1], [1, -0.8], [-1, -0.8]];
const PIN_HEAD = Array.from({ length: 16 }, (_, at) => [Math.cos, Math.sin].map((f) => 1.2 * f((at * Math.PI) / 8)));
const MARKS = {
  added: [[0, -1], [1, 0.8], [-1, 0.8]],
  moved: [[0, -1], [0.9, 0], [0, 1], [-0.9, 0]],
  closing: POINTER,
  late: "!",
  rush: [[-1, 0], [0.8, -1], [0.8, 1]],
  found: [[-0.8, -0.8], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]],
};

// The room above the first lane, in rem, for the flag of now and the names of the turns.
export const HEADROOM = 3.4;

export function drawLane(plot, lane, { plan, found, desk }) {
  const pen = new Pen(plot);
  pen.ctx.save();
  for (const [from, until] of plan.roll_changes) drawPause(pen, from, until, pen.texture("dotted", "roll-change"));
  for (const [from, until] of plan.downtime) drawPause(pen, from, until, pen.texture("crossed", "downtime"));
  const slabs = plan.placed.filter((slab) => pen.shows(slab.start, slab.end) && slab[lane.field] !== undefined);
  if (lane.leads) drawWarmUps(pen, plan);
  drawSlabs(pen, slabs, lane.field, found, desk ?? {});
  if (lane.leads) drawTurns(pen, plan);
  drawNow(pen, plan, lane);
  if (lane.leads) {
    drawPauseLabels(pen, plan);
    drawPins(pen, plan);
    drawLock(pen, plan);
    if (desk?.mover?.place) drawDestination(pen, plan, desk.mover.place);
    drawMarks(pen, slabs, lane.field, found);
    drawChangesOutOfView(pen, plan);
  }
  lane.title.forEach((line, at) => {
    pen.text(line, 0, pen.top + (0.6 + 1.1 * at) * pen.unit, at ? { colour: "quiet" } : { weight: 700 });
  });
  pen.ctx.restore();
}

function drawPause(pen, from, until, texture) {
  if (pen.shows(from, until)) pen.box(texture, pen.x(from), pen.top, pen.x(until), pen.bottom, 0.45);
}

function drawWarmUps(pen, plan) {
  for (const turn of plan.turns) {
    const end = turn.slabs.findLast((slab) => slab.warm_up)?.end;
    if (!end || !pen.shows(turn.start, end)) continue;
    const [left, right] = [pen.x(turn.start), pen.x(end)];
    pen.box(ink("warm-up"), left, pen.top, right, pen.bottom, 0.13);
    pen.box(ink("warm-up"), left, pen.top - 0.25 * pen.unit, right, pen.top);
  }
}

// Rolled slabs are dim, charged ones glow, frozen ones are striped, and planned ones solid.
function drawSlabs(pen, slabs, field, found, { selection, mover }) {
  const frozen = pen.texture("striped", "frozen");
  const fills = { rolled: ink("rolled"), charged: ink("charged"), frozen, planned: ink("planned") };
  const edges = { rolled: ink("quiet"), charged: ink("frozen"), frozen: ink("frozen"), planned: ink("planned-edge") };
  if (slabs.every((slab) => slab.basis)) fills.rolled = ink("history");
  const apart = pen.width / (pen.plot.scales.x.max - pen.plot.scales.x.min) > pen.hair / 20;
  const bar = (slab, at, fill, edge, alpha) => {
    const next = slabs[at + 1];
    const left = pen.x(slab.start);
    // A set-up of a pixel or so would show as a stripe here and none there.
    const joined = next?.turn === slab.turn && pen.x(next.start) - pen.x(slab.end) <= 2 * pen.hair;
    const right = Math.max(left + 1, pen.x(joined ? next.start : slab.end) - (apart ? pen.hair : 0));
    const top = Math.min(pen.y(slab[field]), pen.bottom - 2 * pen.hair);
    pen.box(fill, left, top, right, pen.bottom, alpha);
    pen.box(edge, left, top, right, top + 2 * pen.hair, alpha);
  };
  slabs.forEach((slab, at) => {
    const fill = slab.status === "planned" && MARKS[slab.change] ? ink(slab.change) : fills[slab.status];
    bar(slab, at, fill, edges[slab.status], found || mover?.fits({ slab: slab.id }) === false ? 0.35 : 1);
  });
  const stands = (slab) => found?.has(slab) || selection?.ids.has(slab.id);
  slabs.forEach((slab, at) => stands(slab) && bar(slab, at, ink("found"), ink("found"), 1));
}

// A bar under each pin's slabs, with a head that shows however narrow they are.
function drawPins(pen, plan) {
  for (const pin of plan.pins) {
    const slabs = pin.slabs.map((id) => plan.byId.get(id)).filter((slab) => slab?.turn);
    if (!slabs.length || !pen.shows(slabs[0].start, slabs.at(-1).end)) continue;
    const [left, right] = [pen.x(slabs[0].start), pen.x(slabs.at(-1).end)];
    const middle = Math.round((left + right) / 2);
    pen.box(ink("pinned"), left, pen.bottom - 0.35 * pen.unit, right, pen.bottom);
    pen.box(ink("pinned"), middle - pen.hair, pen.bottom - 1.2 * pen.unit, middle + pen.hair, pen.bottom);
    pen.mark("pinned", middle, pen.bottom - 1.4 * pen.unit, PIN_HEAD);
  }
}

function drawDestination(pen, plan, { slab, opens }) {
  const time = plan.byId.get(slab)[opens ? "start" : "end"];
  if (!pen.shows(time, time)) return;
  pen.box(ink("added"), pen.x(time) - pen.hair, pen.top, pen.x(time) + pen.hair, pen.bottom);
  pen.mark("added", pen.x(time), pen.top + 0.2 * pen.unit, POINTER);
}

function drawLock(pen, plan) {
  const end = plan.byId.get(plan.locked_through)?.end;
  if (!end || !pen.shows(end, end)) return;
  const x = pen.x(end);
  pen.box(ink("frozen"), x - pen.hair, pen.top, x + pen.hair, pen.bottom);
  pen.text("◂ locked", x + 0.3 * pen.unit, pen.top + 1.9 * pen.unit, { colour: "frozen", size: 0.8, weight: 700 });
}

function drawMarks(pen, slabs, field, found) {
  const last = {};
  for (const slab of found ? slabs.filter((slab) => found.has(slab)) : slabs) {
    const flags = [slab.late_s && "late", slab.rush && "rush", "slack_s" in slab && "closing", found && "found"];
    const kinds = [slab.change, ...flags].filter((kind) => MARKS[kind]);
    const x = (pen.x(slab.start) + pen.x(slab.end)) / 2;
    kinds.forEach((kind, level) => {
      if (x - last[kind] < 0.65 * pen.unit) return;
      last[kind] = x;
      pen.mark(kind, x, pen.y(slab[field]) - (0.65 + 0.85 * level) * pen.unit, MARKS[kind]);
    });
  }
}

function drawChangesOutOfView(pen, plan) {
  const later = plan.placed.filter((slab) => MARKS[slab.change] && slab.start > pen.plot.scales.x.max).length;
  if (later)
    pen.text(`${figure(later)} more changed ▸`, pen.right, 0.7 * pen.unit, { colour: "moved", align: "right" });
}

function drawTurns(pen, plan) {
  const [top, bottom, inset] = [pen.top - 1.8 * pen.unit, pen.top - 0.25 * pen.unit, 0.35 * pen.unit];
  for (const turn of plan.turns.filter((turn) => pen.shows(turn.start, turn.end))) {
    const [left, right] = [pen.x(turn.start), pen.x(turn.end)];
    const [slabs, km] = [counted(turn.slabs.length, "slab"), `${figure(turn.length_m / 1000)} km`];
    pen.box(ink("line"), left, top, Math.max(right, left + 1), bottom);
    const names = [`${turn.id} · ${slabs} · ${km}`, `${turn.id} · ${km}`, turn.id];
    pen.label(names, left + inset, right - inset / 2, (top + bottom) / 2, { size: 0.94, weight: 700 });
  }
}

function drawPauseLabels(pen, plan) {
  const middle = pen.top - 1.02 * pen.unit;
  for (const [from, until] of plan.roll_changes) {
    pen.label(["roll change"], pen.x(from), pen.x(until), middle, { size: 0.8, align: "center", colour: "quiet" });
  }
  for (const [from, until] of plan.downtime.filter((stop) => pen.shows(...stop))) {
    const [left, right] = [pen.x(from), pen.x(until)];
    pen.box(ink("downtime"), left, pen.top, Math.max(right, left + pen.hair), pen.top + 1.3 * pen.unit);
    const style = { size: 0.8, weight: 700, align: "center", colour: "ground" };
    const { reason, until: end = until } = plan.stops.find(({ since }) => since === from) ?? {};
    const words = `STOP ${end === null ? "end unknown" : spell(until - from)}`;
    pen.label([...(reason ? [`${words}: ${reason}`] : []), words, "STOP"], left, right, pen.top + 0.7 * pen.unit, style);
  }
}

function drawNow(pen, plan, lane) {
  if (plan.span || !pen.shows(plan.now, plan.now)) return;
  const x = pen.x(plan.now);
  pen.box(ink("text"), x - pen.hair, lane.leads ? pen.top - 0.25 * pen.unit : 0, x + pen.hair, pen.bottom);
  if (!lane.leads) return;
  const words = `${plan.running ? "now" : "start"} ${timeOf(plan.now)}`;
  const half = pen.measured(words, 0.875, 700) / 2 + 0.4 * pen.unit;
  pen.mark("text", x, 1.4 * pen.unit, POINTER);
  pen.box(ink("text"), x - half, 0, x + half, 1.3 * pen.unit);
  pen.text(words, x, 0.7 * pen.unit, { colour: "ground", weight: 700, align: "center" });
}
