// These functions build the page. Text only ever becomes text nodes, so nothing in an id can be taken for markup.

/**
 * The element that a selector names, which must exist and be of this class.
 * @template {Element} T
 * @param {new () => T} type
 * @param {string} selector
 */
export function oneOf(type, selector) {
  const element = document.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} at ${selector}`);
  return element;
}

/** @param {string} selector */
export const one = (selector) => oneOf(HTMLElement, selector);

/** @param {string} selector */
export const inputAt = (selector) => oneOf(HTMLInputElement, selector);

/** @param {string} selector */
export const buttonAt = (selector) => oneOf(HTMLButtonElement, selector);

/** @param {string} selector */
export const every = (selector) => [...document.querySelectorAll(selector)].filter((it) => it instanceof HTMLElement);

/** @param {Child[]} children */
const present = (children) => children.filter((child) => child !== null && child !== undefined && child !== false);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {Child[]} children
 */
export function el(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...present(children));
  return element;
}

/**
 * @param {string} selector
 * @param {Child[]} children
 */
export function setChildren(selector, ...children) {
  one(selector).replaceChildren(...present(children));
}

/**
 * An unchanged text is left alone, so that a screen reader does not announce it again.
 * @param {string} selector
 * @param {string} text
 */
export function setText(selector, text) {
  const element = one(selector);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Child} words
 * @param {() => unknown} onclick
 */
export function newButton(words, onclick, className = "") {
  const button = el("button", className, words);
  button.type = "button";
  button.onclick = onclick;
  return button;
}

/**
 * A button that names the key which presses it.
 * @param {string} key
 * @param {() => unknown} onclick
 */
export function keyButton(key, onclick, words = "") {
  const keyName = key === "Escape" ? "Esc" : key[0].toUpperCase() + key.slice(1);
  const button = newButton(el("span", "", words), onclick);
  button.append(el("kbd", "", keyName));
  button.dataset.key = key;
  return button;
}

/**
 * A line with one thing at its left and another at its right.
 * @param {Child} left
 * @param {Child} right
 */
export const splitLine = (left, right) => el("div", "split", el("span", "", left), el("span", "", right));

/**
 * A long text shows its first lines, and the rest on a click.
 * @param {string} text
 */
export const clamped = (text) => el("details", "clamped", el("summary", "", text));

/** The size of the page's font, in pixels. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** @type {PageData} */
export const pageData = JSON.parse(one("#data").textContent ?? "");

const TOAST_MS = 8000;
let toastTimer = 0;

/**
 * Shows a short message for a few seconds.
 * @param {string} text
 */
export function toast(text) {
  setText("#toast", text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => setText("#toast", ""), TOAST_MS);
}

/** Tells whether a part of the page is out of date. Drawing it again without need would take the reader's place away. */
export class Drawn {
  state = "";

  /** @param {unknown[]} facts Everything that the drawing depends on. */
  differsFrom(...facts) {
    const before = this.state;
    this.state = JSON.stringify(facts);
    return this.state !== before;
  }
}
