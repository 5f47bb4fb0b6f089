// The side panels stand in the order of their importance. As many as fit are open, and the rest fold to a heading.

import { every, one } from "../base/dom.js";

/**
 * The panels that the reader has opened or folded stay as they were left.
 * @type {Set<HTMLDetailsElement>}
 */
const setByReader = new Set();

const sidePanels = () => every("aside > details").filter((panel) => panel instanceof HTMLDetailsElement);

export function foldToFit() {
  const aside = one("aside");
  const free = sidePanels().filter((panel) => !panel.hidden && !setByReader.has(panel));
  for (const panel of free) panel.open = !panel.classList.contains("empty");
  const foldable = free.filter((panel) => panel.open).slice(1);
  // On a phone the panels stand in the page itself and have no column to fill, so only the first is open.
  for (const panel of foldable.reverse()) {
    if (!aside.clientHeight || aside.scrollHeight > aside.clientHeight) panel.open = false;
  }
}

export function foldOnRequest() {
  for (const panel of sidePanels()) {
    panel.querySelector("summary")?.addEventListener("click", (click) => {
      click.preventDefault();
      setByReader.add(panel);
      panel.open = !panel.open;
      foldToFit();
    });
  }
  new ResizeObserver(foldToFit).observe(one("aside"));
}
