// The card that describes the slab under the pointer.

import { el, one } from "./dom.js";
import { dayOf, exactTimeOf, measure, momentOf, remarksOn, timeOf } from "./words.js";

export function showTip(slab, pointer) {
  const tip = one("#tip");
  tip.hidden = !slab;
  if (!slab) return;
  const line = (...parts) => el("p", "", parts.filter(Boolean).join(" · "));
  tip.replaceChildren(
    el("p", "", el("b", "", slab.id), ` · ${slab.status} · ${slab.turn}, no. ${slab.place}`),
    line(`${dayOf(slab.start)} ${exactTimeOf(slab.start)} to ${exactTimeOf(slab.end)}`),
    line(
      `${measure(slab.width_mm)}${slab.thickness_mm ? ` × ${measure(slab.thickness_mm)}` : ""} mm`,
      `${measure(slab.length_m)} m`,
      slab.hardness !== undefined && `hardness ${measure(slab.hardness)}`,
    ),
    line(slab.order && `order ${slab.order}`, slab.heat && `heat ${slab.heat}`),
    line(slab.grade && `grade ${slab.grade}`, ...(slab.tags ?? [])),
    line(slab.charged_at && `charged ${momentOf(slab.charged_at)}`, slab.due && `due ${momentOf(slab.due)}`),
    line(slab.latest_start && `must start by ${dayOf(slab.latest_start)} ${timeOf(slab.latest_start)}`),
    ...Object.entries(slab.extra ?? {}).map((pair) => el("p", "quiet", pair.join(": "))),
    ...remarksOn(slab).map(([kind, words]) => el("p", kind, words)),
  );
  tip.style.left = `${Math.max(0, Math.min(pointer.clientX + 16, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${Math.min(pointer.clientY + 16, innerHeight - tip.offsetHeight - 8)}px`;
}
