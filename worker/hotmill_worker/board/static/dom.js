// Building the page. Text only ever becomes text nodes, so nothing in an id can be taken for markup.

export const one = (selector) => document.querySelector(selector);

export function el(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter((child) => child !== null && child !== undefined));
  return element;
}

// A button that names the key which presses it.
export function keyButton(key, onclick, words = "") {
  const name = key === "Escape" ? "Esc" : key[0].toUpperCase() + key.slice(1);
  const button = Object.assign(el("button", "", el("span", "", words), el("kbd", "", name)), { onclick });
  button.dataset.key = key;
  return button;
}

// Leaves an unchanged text alone, so that a screen reader does not announce it again.
export function setText(selector, text) {
  if (one(selector).textContent !== text) one(selector).textContent = text;
}

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
