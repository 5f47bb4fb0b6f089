// A pen draws on a uPlot canvas, in device pixels, with the theme's colours.

import { rem } from "../base/dom.js";

/** @typedef {{colour?: string, size?: number, weight?: number, align?: CanvasTextAlign}} TextStyle */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */
/** @typedef {number[][] | string} Shape The corners of a mark, in radii from its centre, or else a character. */

const TEXT_REM = 0.875;
/** @type {Map<string, string>} */
const inks = new Map();

/** @param {string} name The name of a colour in theme.css. */
export function ink(name) {
  const colour = inks.get(name) ?? getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  inks.set(name, colour);
  return colour;
}

/** @param {number} pixels */
export function fontOf(pixels, weight = 400) {
  return `${weight} ${Math.round(pixels)}px ${getComputedStyle(document.body).fontFamily}`;
}

export class Pen {
  /** @param {Plot} plot */
  constructor(plot) {
    this.plot = plot;
    this.ctx = plot.ctx;
    this.left = plot.bbox.left;
    this.top = plot.bbox.top;
    this.right = this.left + plot.bbox.width;
    this.bottom = this.top + plot.bbox.height;
    this.from = plot.scales.x.min ?? 0;
    this.until = plot.scales.x.max ?? 0;
    /** One rem, in device pixels. */
    this.unit = rem() * uPlot.pxRatio;
    /** The thinnest line, in device pixels. */
    this.hair = Math.max(1, Math.round(this.unit / 16));
  }

  /** @param {number} time */
  x(time) {
    const unbounded = this.plot.valToPos(time, "x", true);
    return Math.round(Math.min(this.right, Math.max(this.left, unbounded)));
  }

  /** @param {number} value */
  y(value) {
    return Math.round(this.plot.valToPos(value, "y", true));
  }

  /**
   * @param {number} from
   * @param {number} until
   */
  shows(from, until = from) {
    return until >= this.from && from <= this.until;
  }

  /**
   * The whole height of the lane between two times.
   * @param {number} from
   * @param {number} until
   * @returns {Box}
   */
  between(from, until) {
    return { left: this.x(from), top: this.top, right: this.x(until), bottom: this.bottom };
  }

  /**
   * @param {string | CanvasPattern} style
   * @param {Box} box
   */
  fill(style, { left, top, right, bottom }, alpha = 1) {
    this.ctx.fillStyle = style;
    this.ctx.globalAlpha = alpha;
    this.ctx.fillRect(left, top, Math.max(1, right - left), bottom - top);
    this.ctx.globalAlpha = 1;
  }

  /**
   * Draws a vertical line down to the foot of the lane.
   * @param {string} colour
   * @param {number} x
   */
  post(colour, x, top = this.top) {
    this.fill(ink(colour), { left: x - this.hair, top, right: x + this.hair, bottom: this.bottom });
  }

  /**
   * @param {string} text
   * @param {TextStyle} style
   */
  widthOf(text, { size = TEXT_REM, weight }) {
    this.ctx.font = fontOf(size * this.unit, weight);
    return this.ctx.measureText(text).width;
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {TextStyle} style
   */
  text(text, x, y, { colour = "text", size = TEXT_REM, weight, align = "left" }) {
    this.ctx.font = fontOf(size * this.unit, weight);
    this.ctx.fillStyle = ink(colour);
    this.ctx.textAlign = align;
    this.ctx.textBaseline = "middle";
    this.ctx.fillText(text, x, y);
  }

  /**
   * Writes the first of the texts that fits into the box, if any does.
   * @param {string[]} texts
   * @param {Box} box
   * @param {TextStyle} style
   */
  label(texts, { left, top, right, bottom }, style) {
    const fitting = texts.find((text) => this.widthOf(text, style) <= right - left);
    const x = style.align === "center" ? (left + right) / 2 : left;
    if (fitting) this.text(fitting, x, (top + bottom) / 2, style);
  }

  /**
   * @param {string} colour
   * @param {number} x
   * @param {number} y
   * @param {Shape} shape
   */
  mark(colour, x, y, shape) {
    if (typeof shape === "string") return this.text(shape, x, y, { colour, size: 1.05, weight: 700, align: "center" });
    const radius = 0.36 * this.unit;
    this.ctx.beginPath();
    for (const [across, down] of shape) this.ctx.lineTo(x + across * radius, y + down * radius);
    this.ctx.closePath();
    this.ctx.fillStyle = ink(colour);
    this.ctx.strokeStyle = ink("panel");
    this.ctx.lineWidth = this.hair;
    this.ctx.stroke();
    this.ctx.fill();
  }

  /**
   * Textures tell things apart where colour cannot.
   * @param {"dotted" | "striped" | "crossed"} kind
   * @param {string} colour
   */
  texture(kind, colour) {
    const side = (kind === "crossed" ? 10 : 7) * this.hair;
    const tile = new OffscreenCanvas(side, side).getContext("2d");
    if (!tile) return ink(colour);
    tile.fillStyle = ink(colour);
    if (kind === "dotted") {
      tile.fillRect(0, 0, 2 * this.hair, 2 * this.hair);
    } else if (kind === "striped") {
      tile.fillRect(0, 0, side, side);
      hatch(tile, "rising", ink("ground"), 1.6 * this.hair);
    } else {
      hatch(tile, "rising", ink(colour), this.hair);
      hatch(tile, "falling", ink(colour), this.hair);
    }
    return this.ctx.createPattern(tile.canvas, "repeat") ?? ink(colour);
  }
}

/**
 * Draws a tile's diagonal, and the corners of its neighbours' diagonals, so that the tiles join up.
 * @param {OffscreenCanvasRenderingContext2D} tile
 * @param {"rising" | "falling"} slope
 * @param {string} colour
 * @param {number} lineWidth
 */
function hatch(tile, slope, colour, lineWidth) {
  const side = tile.canvas.width;
  const leftY = slope === "rising" ? side : 0;
  tile.beginPath();
  for (const left of [-side, 0, side]) {
    tile.moveTo(left, leftY);
    tile.lineTo(left + side, side - leftY);
  }
  tile.strokeStyle = colour;
  tile.lineWidth = lineWidth;
  tile.stroke();
}
