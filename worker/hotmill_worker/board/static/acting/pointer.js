// On the rolling list, a click selects and a drag moves.

import { one } from "../base/dom.js";

/** @import { Hit, RollingList } from "../list/list.js" */

const DRAG_PX = 6;
const EDGE_PX = 18;

/**
 * @typedef {object} PointerListener
 * @property {(hit: Hit, event: MouseEvent) => void} click
 * @property {(hit: Hit) => boolean} grab Says whether a drag begins.
 * @property {(hit: Hit | null) => void} hover
 * @property {(hit: Hit | null) => void} drop
 */

/**
 * Rows come and go as the list scrolls, so the pointer is followed on the window and not on a row.
 * @param {RollingList} list
 * @param {PointerListener} listener
 */
export function followPointer(list, listener) {
  const { scroller } = list;
  /** @type {{hit: Hit, y: number, dragging: boolean} | null} */
  let pressed = null;
  /** @type {PointerEvent} */
  let latest;

  function scrollAtEdge() {
    if (!pressed?.dragging) return;
    const top = one("#list th").getBoundingClientRect().bottom + EDGE_PX;
    const bottom = scroller.getBoundingClientRect().bottom - EDGE_PX;
    const beyond = Math.min(0, latest.clientY - top) + Math.max(0, latest.clientY - bottom);
    if (beyond) {
      scroller.scrollTop += beyond / 2;
      listener.hover(list.hit(latest));
    }
    requestAnimationFrame(scrollAtEdge);
  }

  scroller.addEventListener("pointerdown", (event) => {
    const hit = event.button === 0 ? list.hit(event) : null;
    pressed = hit && { hit, y: event.clientY, dragging: false };
  });
  addEventListener("pointermove", (event) => {
    latest = event;
    // A finger that moves is scrolling the list.
    const mayDrag = event.pointerType !== "touch";
    if (mayDrag && pressed && !pressed.dragging && Math.abs(event.clientY - pressed.y) > DRAG_PX) {
      pressed = listener.grab(pressed.hit) ? { ...pressed, dragging: true } : null;
      scrollAtEdge();
    }
    const isOverList = event.target instanceof Node && scroller.contains(event.target);
    if (pressed?.dragging || isOverList) listener.hover(list.hit(event));
  });
  addEventListener("pointerup", (event) => {
    const ended = pressed;
    pressed = null;
    if (ended?.dragging) listener.drop(list.hit(event));
    else if (ended) listener.click(ended.hit, event);
  });
  addEventListener("pointercancel", () => {
    pressed = null;
  });
}
