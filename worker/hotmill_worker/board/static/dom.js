// Building the page. Text only ever becomes text nodes, so nothing in an id can be taken for markup.

export const one = (selector) => document.querySelector(selector);

export function el(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter((child) => child !== null && child !== undefined));
  return element;
}

// Leaves an unchanged text alone, so that a screen reader does not announce it again.
export function setText(selector, text) {
  if (one(selector).textContent !== text) one(selector).textContent = text;
}

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
