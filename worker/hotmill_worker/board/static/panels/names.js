// Slabs are named by links. A click on one, anywhere in the page, picks its slab.

import { el } from "../base/dom.js";
import { figure } from "../base/words.js";

const MOST_NAMES = 3;

/** @param {string} id */
export function slabLink(id) {
  const link = el("button", "link slab", id);
  link.dataset.slab = id;
  return link;
}

/**
 * Names the first few slabs. A click on the rest selects them all.
 * @param {string[]} ids
 */
export function slabLinks(ids) {
  const names = el("div", "names", ...ids.slice(0, MOST_NAMES).map(slabLink));
  if (ids.length > MOST_NAMES) {
    const rest = el("button", "link quiet", `and ${figure(ids.length - MOST_NAMES)} more`);
    rest.dataset.slabs = JSON.stringify(ids);
    names.append(rest);
  }
  return names;
}
