// Three uPlot lanes on one time axis, and the choice of what time they show.

import { one, rem } from "./dom.js";
import { HEADROOM, drawLane } from "./lanes.js";
import { showLegend } from "./legend.js";
import { fontOf, ink } from "./pen.js";
import { slabAt } from "./plan.js";
import { showTip } from "./tip.js";
import { dayOf, measure, timeOf, zone } from "./words.js";

const LANES = [
  { field: "width_mm", title: ["Width", "mm"], share: 0.62, leads: true },
  { field: "thickness_mm", title: ["Thickness", "mm"], share: 0.21 },
  { field: "hardness", title: ["Hardness"], share: 0.17 },
];
const AXIS_REM = 2.7;
const GUTTER_REM = 7.4;
const PAST_SHARE = 0.12;
const SHORTEST_S = 300;
const DOUBLE_CLICK_MS = 300;

export class Chart {
  constructor(hours, onPick) {
    Object.assign(this, { hours, onPick, zoom: null, plan: null, found: null, plots: [], lanes: [] });
    new ResizeObserver(() => this.builtFor !== plotsSize() && this.rebuild()).observe(one("#plots"));
    for (const button of one("#spans").children) button.onclick = () => this.follow(Number(button.dataset.hours));
  }

  // `desk` gives the selection and the move under way.
  show(plan, found, desk) {
    if (plan !== this.plan) showLegend(plan);
    if (String(plan?.span) !== String(this.plan?.span)) this.zoom = null;
    Object.assign(this, { plan, found: found && new Set(found), desk });
    const lanes = plan ? LANES.filter((lane) => lane.leads || plan.slabs.some((slab) => lane.field in slab)) : [];
    const same = lanes.length === this.lanes.length && lanes.every((lane, at) => lane === this.lanes[at]);
    this.lanes = lanes;
    if (same) this.redraw();
    else this.rebuild();
  }

  // Keep so many hours around now in view; 0 is the whole plan.
  follow(hours) {
    Object.assign(this, { hours, zoom: null });
    this.redraw();
  }

  // A search widens the view to the whole plan if some of its slabs lie outside.
  range() {
    const { now, placed } = this.plan;
    if (this.zoom || this.plan.span) return this.zoom ?? this.plan.span;
    const first = Math.min(now, placed[0]?.start ?? now);
    const last = Math.max(first + SHORTEST_S, now, placed.at(-1)?.end ?? now + 4 * 3600);
    const whole = [first, last + (last - first) / 100];
    const span = this.hours * 3600;
    if (!span) return whole;
    const from = Math.max(first, Math.min(now - span * PAST_SHARE, last - span));
    const beyond = [...(this.found ?? [])].some((slab) => slab.end < from || slab.start > from + span);
    return beyond ? whole : [from, Math.min(from + span, whole[1])];
  }

  redraw() {
    for (const button of one("#spans").children) {
      button.setAttribute("aria-pressed", !this.zoom && Number(button.dataset.hours) === this.hours);
    }
    // The lanes draw themselves: uPlot's data is only the two corners from which it makes its scales.
    this.plots.forEach((plot, at) => plot.setData([this.range(), this.extent(this.lanes[at])]));
  }

  extent({ field, leads }) {
    const [from, until] = this.range();
    const values = this.plan.placed
      .filter((slab) => slab.end >= from && slab.start <= until)
      .map((slab) => slab[field] ?? 0);
    if (!values.length) return leads ? [800, 2000] : [0, 1];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    if (!leads) return [0, most * 1.1 || 1];
    const spread = Math.max(most - least, most / 5);
    return [Math.max(0, least - spread * 0.3), most + spread * 0.14];
  }

  rebuild() {
    for (const plot of this.plots) plot.destroy();
    this.builtFor = plotsSize();
    const { clientWidth: width, clientHeight } = one("#plots");
    const room = clientHeight - (HEADROOM + AXIS_REM) * rem();
    const shares = this.lanes.reduce((sum, lane) => sum + lane.share, 0);
    this.plots = this.lanes.map((lane) => this.makePlot(lane, width, (room * lane.share) / shares));
    this.redraw();
  }

  makePlot(lane, width, room) {
    const unit = rem();
    const isLast = lane === this.lanes.at(-1);
    const axis = {
      stroke: ink("quiet"),
      font: fontOf(0.875 * unit),
      grid: { stroke: ink("line"), width: 1 },
      ticks: { show: false },
    };
    const options = {
      width,
      height: Math.floor(room + ((lane.leads ? HEADROOM : 0) + (isLast ? AXIS_REM : 0)) * unit),
      padding: [(lane.leads ? HEADROOM : 0.9) * unit, 2.2 * unit, 0, 0],
      legend: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), zone),
      scales: { y: { range: () => this.extent(lane) } },
      series: [{}, { paths: () => null, points: { show: false } }],
      axes: [
        {
          ...axis,
          size: isLast ? AXIS_REM * unit : 0,
          space: 5.5 * unit,
          lineGap: 1.2,
          values: (_, ticks) => (isLast ? tickWords(ticks) : []),
        },
        {
          ...axis,
          size: GUTTER_REM * unit,
          space: (lane.leads ? 2.4 : 1.2) * unit,
          values: (_, ticks) => ticks.map(tickFigure),
        },
      ],
      cursor: { y: false, points: { show: false }, sync: { key: "time" }, drag: { setScale: false, dist: 8 } },
      hooks: {
        draw: [(plot) => drawLane(plot, lane, this)],
        setSelect: [(plot) => this.zoomTo(plot)],
      },
    };
    const plot = new uPlot(options, [this.range(), this.extent(lane)], one("#plots"));
    this.listen(plot);
    return plot;
  }

  listen(plot) {
    const under = (event) => {
      const time = plot.posToVal(event.clientX - plot.over.getBoundingClientRect().left, "x");
      return slabAt(this.plan, time, plot.posToVal(3, "x") - plot.posToVal(0, "x"));
    };
    plot.over.onmousemove = (event) => showTip(under(event), event);
    plot.over.onmouseleave = () => showTip(null);
    let picking;
    plot.over.onclick = (event) => {
      clearTimeout(picking);
      const slab = under(event);
      if (event.detail > 1) this.follow(this.hours);
      else if (slab) picking = setTimeout(() => this.onPick(slab), DOUBLE_CLICK_MS);
    };
  }

  zoomTo(plot) {
    const { left, width } = plot.select;
    if (!width) return;
    const from = plot.posToVal(left, "x");
    this.zoom = [from, Math.max(plot.posToVal(left + width, "x"), from + SHORTEST_S)];
    for (const each of this.plots) each.setSelect({ width: 0 }, false);
    this.redraw();
  }
}

const plotsSize = () => `${one("#plots").clientWidth} ${one("#plots").clientHeight}`;
const tickFigure = (tick) => (tick ? measure(tick) : "");

// The day stands under the first tick, and under each that begins a new one.
function tickWords(ticks) {
  return ticks.map((tick, at) =>
    at && dayOf(tick) === dayOf(ticks[at - 1]) ? timeOf(tick) : `${timeOf(tick)}\n${dayOf(tick)}`,
  );
}
