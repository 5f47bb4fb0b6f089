// The mouse on the rolling list: clicking selects, and dragging moves.

import { one } from "./dom.js";

const DRAG_PX = 6;
const EDGE_PX = 36;

// `on` holds the callbacks click(hit, event), grab(hit), hover(hit) and drop(hit). `grab` says whether to drag.
// Rows come and go as the list scrolls, so the pointer is followed on the window and not on a row.
export function followPointer(list, on) {
  const { scroller } = list;
  let pressed = null;
  let latest = null;

  const scrollAtEdge = () => {
    if (!pressed?.dragging) return;
    const [top, bottom] = [one("#list th").getBoundingClientRect().bottom, scroller.getBoundingClientRect().bottom];
    const past = Math.min(0, latest.clientY - top - EDGE_PX / 2) + Math.max(0, latest.clientY - bottom + EDGE_PX / 2);
    if (past) {
      scroller.scrollTop += past / 2;
      on.hover(list.hit(latest));
    }
    requestAnimationFrame(scrollAtEdge);
  };

  scroller.addEventListener("pointerdown", (event) => {
    const hit = event.button === 0 && list.hit(event);
    pressed = hit ? { hit, y: event.clientY, dragging: false } : null;
  });
  addEventListener("pointermove", (event) => {
    latest = event;
    if (pressed && !pressed.dragging && Math.abs(event.clientY - pressed.y) > DRAG_PX) {
      pressed = on.grab(pressed.hit) ? { ...pressed, dragging: true } : null;
      scrollAtEdge();
    }
    if (pressed?.dragging || scroller.contains(event.target)) on.hover(list.hit(event));
  });
  addEventListener("pointerup", (event) => {
    const ended = pressed;
    pressed = null;
    if (ended?.dragging) on.drop(list.hit(event));
    else if (ended) on.click(ended.hit, event);
  });
  addEventListener("pointercancel", () => (pressed = null));
}
