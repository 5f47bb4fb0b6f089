// The chart is up to three uPlot lanes on one time axis. This file makes them, and chooses what time they show.

import { every, one, rem } from "../base/dom.js";
import { isPlaced, slabAt } from "../base/plan.js";
import { dayOf, timeOf, zone } from "../base/times.js";
import { measure } from "../base/words.js";
import { HEADROOM_REM, drawLane } from "./lanes.js";
import { showLegend } from "./legend.js";
import { fontOf, ink } from "./pen.js";
import { hideTip, showTip } from "./tip.js";

/** @import { Lane, Scene } from "./lanes.js" */

/** @type {Lane[]} */
const LANES = [
  { field: "width_mm", title: "Width", unit: "mm", share: 0.62, leads: true },
  { field: "thickness_mm", title: "Thickness", unit: "mm", share: 0.21, leads: false },
  { field: "hardness", title: "Hardness", unit: "", share: 0.17, leads: false },
];
const AXIS_REM = 2.7;
const GUTTER_REM = 7.4;
/** This share of the time in view lies before now. */
const PAST_SHARE = 0.12;
const SHORTEST_VIEW_S = 300;
const EMPTY_VIEW_S = 4 * 3600;
const DOUBLE_CLICK_MS = 300;

export class Chart {
  /** @type {Scene | null} */
  scene = null;
  /** @type {Span | null} */
  zoom = null;
  /** @type {Lane[]} */
  lanes = [];
  /** @type {Plot[]} */
  plots = [];
  builtForSize = "";

  /**
   * @param {number} hours The time in view, or 0 for the whole plan.
   * @param {(slab: Slab) => void} onPick
   */
  constructor(hours, onPick) {
    this.hours = hours;
    this.onPick = onPick;
    const resizes = new ResizeObserver(() => {
      if (this.builtForSize !== plotsSize()) this.rebuild();
    });
    resizes.observe(one("#plots"));
    for (const button of every("#spans button")) button.onclick = () => this.follow(Number(button.dataset.hours));
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const plan = scene?.plan ?? null;
    const before = this.scene?.plan ?? null;
    if (plan !== before) showLegend(plan);
    if (String(plan?.span) !== String(before?.span)) this.zoom = null;
    const lanes = plan ? LANES.filter((lane) => lane.leads || plan.slabs.some((slab) => lane.field in slab)) : [];
    const sameLanes = lanes.length === this.lanes.length && lanes.every((lane) => this.lanes.includes(lane));
    this.scene = scene;
    this.lanes = lanes;
    if (sameLanes) this.redraw();
    else this.rebuild();
  }

  /** @param {number} hours So many hours around now are kept in view, or the whole plan for 0. */
  follow(hours) {
    this.hours = hours;
    this.zoom = null;
    this.redraw();
  }

  /**
   * A search widens the view to the whole plan if some of its slabs lie outside.
   * @param {Scene} scene
   * @returns {Span}
   */
  timeInView({ plan, found }) {
    const fixed = this.zoom ?? plan.span;
    if (fixed) return fixed;
    const first = Math.min(plan.now, plan.placed.at(0)?.start ?? plan.now);
    const last = Math.max(first + SHORTEST_VIEW_S, plan.now, plan.placed.at(-1)?.end ?? plan.now + EMPTY_VIEW_S);
    const end = last + (last - first) / 100;
    const length = this.hours * 3600;
    const from = Math.max(first, Math.min(plan.now - length * PAST_SHARE, last - length));
    const foundInPlan = [...(found ?? [])].filter(isPlaced);
    const missesFound = foundInPlan.some((slab) => slab.end < from || slab.start > from + length);
    return !length || missesFound ? [first, end] : [from, Math.min(from + length, end)];
  }

  /**
   * @param {Lane} lane
   * @returns {[least: number, most: number]}
   */
  valuesInView({ field, leads }) {
    if (!this.scene) return [0, 1];
    const [from, until] = this.timeInView(this.scene);
    const slabs = this.scene.plan.placed.filter((slab) => slab.end >= from && slab.start <= until);
    const values = slabs.map((slab) => slab[field] ?? 0);
    if (!values.length) return leads ? [800, 2000] : [0, 1];
    const least = Math.min(...values);
    const most = Math.max(...values);
    if (!leads) return [0, most * 1.1 || 1];
    const spread = Math.max(most - least, most / 5);
    return [Math.max(0, least - spread * 0.3), most + spread * 0.14];
  }

  /**
   * The lanes draw themselves, so uPlot's data is only the two corners from which it makes its scales.
   * @param {Lane} lane
   * @returns {[number[], number[]]}
   */
  corners(lane) {
    return [this.scene ? this.timeInView(this.scene) : [0, 1], this.valuesInView(lane)];
  }

  redraw() {
    for (const button of every("#spans button")) {
      button.ariaPressed = String(!this.zoom && Number(button.dataset.hours) === this.hours);
    }
    for (const [index, plot] of this.plots.entries()) plot.setData(this.corners(this.lanes[index]));
  }

  rebuild() {
    for (const plot of this.plots) plot.destroy();
    this.builtForSize = plotsSize();
    const lanesHeight = one("#plots").clientHeight - (HEADROOM_REM + AXIS_REM) * rem();
    const shares = this.lanes.reduce((sum, lane) => sum + lane.share, 0);
    // The chart has no height while another view is on show.
    const lanes = lanesHeight > 0 ? this.lanes : [];
    this.plots = lanes.map((lane) => this.makePlot(lane, (lanesHeight * lane.share) / shares));
    this.redraw();
  }

  /**
   * @param {Lane} lane
   * @param {number} laneHeight
   */
  makePlot(lane, laneHeight) {
    const unit = rem();
    const isLast = lane === this.lanes.at(-1);
    const headroom = lane.leads ? HEADROOM_REM * unit : 0;
    const axisHeight = isLast ? AXIS_REM * unit : 0;
    /** @type {import("uplot").Options} */
    const options = {
      width: one("#plots").clientWidth,
      height: Math.floor(headroom + laneHeight + axisHeight),
      padding: [headroom || 0.9 * unit, 2.2 * unit, 0, 0],
      legend: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), zone),
      scales: { y: { range: () => this.valuesInView(lane) } },
      series: [{}, { paths: () => null, points: { show: false } }],
      axes: axesOf(lane, axisHeight),
      cursor: { y: false, points: { show: false }, sync: { key: "time" }, drag: { setScale: false, dist: 8 } },
      hooks: {
        draw: [(plot) => this.scene && drawLane(plot, lane, this.scene)],
        setSelect: [(plot) => this.zoomTo(plot)],
      },
    };
    const plot = new uPlot(options, this.corners(lane), one("#plots"));
    this.listenTo(plot);
    return plot;
  }

  /** @param {Plot} plot */
  listenTo(plot) {
    /** @param {MouseEvent} pointer */
    const slabUnder = (pointer) => {
      const time = plot.posToVal(pointer.clientX - plot.over.getBoundingClientRect().left, "x");
      const threePixelsS = plot.posToVal(3, "x") - plot.posToVal(0, "x");
      return this.scene && slabAt(this.scene.plan, time, threePixelsS);
    };
    let pickTimer = 0;
    plot.over.onmouseleave = hideTip;
    plot.over.onmousemove = (pointer) => {
      const slab = slabUnder(pointer);
      if (slab) showTip(slab, pointer);
      else hideTip();
    };
    plot.over.onclick = (pointer) => {
      clearTimeout(pickTimer);
      const slab = slabUnder(pointer);
      const isDoubleClick = pointer.detail > 1;
      if (isDoubleClick) this.follow(this.hours);
      else if (slab) pickTimer = setTimeout(() => this.onPick(slab), DOUBLE_CLICK_MS);
    };
  }

  /** @param {Plot} plot The lane on which a stretch of time has been dragged over. */
  zoomTo(plot) {
    const { left, width } = plot.select;
    if (!width) return;
    const from = plot.posToVal(left, "x");
    const until = plot.posToVal(left + width, "x");
    this.zoom = [from, Math.max(until, from + SHORTEST_VIEW_S)];
    for (const each of this.plots) each.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    this.redraw();
  }
}

const plotsSize = () => `${one("#plots").clientWidth} ${one("#plots").clientHeight}`;

/**
 * @param {Lane} lane
 * @param {number} axisHeight Only the last lane has the height to label its time axis.
 * @returns {import("uplot").Axis[]}
 */
function axesOf(lane, axisHeight) {
  const unit = rem();
  const look = {
    stroke: ink("quiet"),
    font: fontOf(0.875 * unit),
    grid: { stroke: ink("line"), width: 1 },
    ticks: { show: false },
  };
  return [
    {
      ...look,
      size: axisHeight,
      space: 5.5 * unit,
      lineGap: 1.2,
      values: (_, ticks) => (axisHeight ? tickWords(ticks) : []),
    },
    {
      ...look,
      size: GUTTER_REM * unit,
      space: (lane.leads ? 2.4 : 1.2) * unit,
      values: (_, ticks) => ticks.map((tick) => (tick ? measure(tick) : "")),
    },
  ];
}

/**
 * The day stands under the first tick, and under each that begins a new one.
 * @param {number[]} ticks
 */
function tickWords(ticks) {
  return ticks.map((tick, index) => {
    const beginsDay = index === 0 || dayOf(tick) !== dayOf(ticks[index - 1]);
    return beginsDay ? `${timeOf(tick)}\n${dayOf(tick)}` : timeOf(tick);
  });
}
