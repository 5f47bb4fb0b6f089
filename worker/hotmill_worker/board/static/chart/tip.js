// A card describes the slab under the pointer.

import { el, one } from "../base/dom.js";
import { dayAndTimeOf, dayOf, exactTimeOf, momentOf } from "../base/times.js";
import { extraLines, placeOf, remarksOn, sizesOf } from "../base/words.js";

const TIP_OFFSET_PX = 16;
const TIP_MARGIN_PX = 8;

/** @param {unknown[]} parts The parts that are empty are left out. */
const tipLine = (...parts) => el("p", "", parts.filter(Boolean).join(" · "));

/** @param {PlacedSlab} slab */
function datesLine(slab) {
  return tipLine(
    slab.charge_at && `to charge ${momentOf(slab.charge_at)}`,
    slab.charged_at && `charged ${momentOf(slab.charged_at)}`,
    slab.due && `due ${momentOf(slab.due)}`,
    slab.latest_start && `must start by ${dayAndTimeOf(slab.latest_start)}`,
  );
}

export function hideTip() {
  one("#tip").hidden = true;
}

/**
 * @param {PlacedSlab} slab
 * @param {MouseEvent} pointer
 */
export function showTip(slab, pointer) {
  const tip = one("#tip");
  tip.hidden = false;
  tip.replaceChildren(
    el("p", "", el("b", "", slab.id), ` · ${slab.status} · ${placeOf(slab)}`),
    tipLine(`${dayOf(slab.start)} ${exactTimeOf(slab.start)} to ${exactTimeOf(slab.end)}`),
    tipLine(sizesOf(slab)),
    tipLine(slab.order && `order ${slab.order}`, slab.heat && `heat ${slab.heat}`),
    tipLine(slab.grade && `grade ${slab.grade}`, ...(slab.tags ?? [])),
    datesLine(slab),
    ...extraLines(slab).map((line) => el("p", "quiet", line)),
    ...remarksOn(slab).map(({ kind, words }) => el("p", kind, words)),
  );
  const left = Math.min(pointer.clientX + TIP_OFFSET_PX, innerWidth - tip.offsetWidth - TIP_MARGIN_PX);
  const top = Math.min(pointer.clientY + TIP_OFFSET_PX, innerHeight - tip.offsetHeight - TIP_MARGIN_PX);
  tip.style.left = `${Math.max(0, left)}px`;
  tip.style.top = `${top}px`;
}
