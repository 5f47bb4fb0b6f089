// Drawing on a uPlot canvas, in device pixels, with the theme's colours.

import { rem } from "./dom.js";

const inks = new Map();

export function ink(name) {
  if (!inks.has(name)) inks.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim());
  return inks.get(name);
}

export const fontOf = (size, weight = 400) =>
  `${weight} ${Math.round(size)}px ${getComputedStyle(document.body).fontFamily}`;

export class Pen {
  constructor(plot) {
    Object.assign(this, plot.bbox, { plot, ctx: plot.ctx, unit: rem() * uPlot.pxRatio });
    this.right = this.left + this.width;
    this.bottom = this.top + this.height;
    this.hair = Math.max(1, Math.round(this.unit / 16));
  }

  x(time) {
    return Math.round(Math.min(this.right, Math.max(this.left, this.plot.valToPos(time, "x", true))));
  }

  y(value) {
    return Math.round(this.plot.valToPos(value, "y", true));
  }

  shows(from, until) {
    return until >= this.plot.scales.x.min && from <= this.plot.scales.x.max;
  }

  box(style, left, top, right, bottom, alpha = 1) {
    Object.assign(this.ctx, { fillStyle: style, globalAlpha: alpha });
    this.ctx.fillRect(left, top, right - left, bottom - top);
    this.ctx.globalAlpha = 1;
  }

  measured(text, size, weight) {
    this.ctx.font = fontOf(size * this.unit, weight);
    return this.ctx.measureText(text).width;
  }

  text(text, x, y, { colour = "text", size = 0.875, weight = 400, align = "left" } = {}) {
    const font = fontOf(size * this.unit, weight);
    Object.assign(this.ctx, { font, fillStyle: ink(colour), textAlign: align, textBaseline: "middle" });
    this.ctx.fillText(text, x, y);
  }

  // Writes the first of the texts that fits, if any does.
  label(texts, left, right, y, { size = 0.875, weight = 400, align = "left", colour } = {}) {
    const text = texts.find((text) => this.measured(text, size, weight) <= right - left);
    if (text) this.text(text, align === "left" ? left : (left + right) / 2, y, { size, weight, align, colour });
  }

  // `corners` are offsets from the centre, in radii, or else a character.
  mark(colour, x, y, corners) {
    if (typeof corners === "string") return this.text(corners, x, y, { colour, size: 1.05, weight: 700, align: "center" });
    const radius = 0.36 * this.unit;
    this.ctx.beginPath();
    for (const [dx, dy] of corners) this.ctx.lineTo(x + dx * radius, y + dy * radius);
    this.ctx.closePath();
    Object.assign(this.ctx, { fillStyle: ink(colour), strokeStyle: ink("panel"), lineWidth: this.hair });
    this.ctx.stroke();
    this.ctx.fill();
  }

  // Textures tell things apart where colour cannot.
  texture(kind, colour) {
    const side = (kind === "crossed" ? 10 : 7) * this.hair;
    const tile = new OffscreenCanvas(side, side).getContext("2d");
    Object.assign(tile, { fillStyle: ink(colour), strokeStyle: ink(kind === "striped" ? "ground" : colour) });
    tile.lineWidth = this.hair * (kind === "striped" ? 1.6 : 1);
    if (kind === "dotted") tile.fillRect(0, 0, 2 * this.hair, 2 * this.hair);
    if (kind === "striped") tile.fillRect(0, 0, side, side);
    for (const shift of kind === "dotted" ? [] : [-side, 0, side]) {
      tile.moveTo(shift, side);
      tile.lineTo(shift + side, 0);
      if (kind !== "crossed") continue;
      tile.moveTo(shift, 0);
      tile.lineTo(shift + side, side);
    }
    tile.stroke();
    return this.ctx.createPattern(tile.canvas, "repeat");
  }
}
