// A key press is given a name here, by which the page's commands know it.

const LAST_LATIN_LETTER = "\u024f";

/**
 * A letter's name is in lower case. Null says that the key is the browser's, or belongs to an open dialog.
 * @param {KeyboardEvent} event
 */
export function nameOfKey(event) {
  if (event.altKey || document.querySelector("dialog[open]")) return null;
  let key = event.key;
  // On a keyboard with another alphabet, a letter goes by its place.
  if (key.length === 1 && key > LAST_LATIN_LETTER) key = event.code.replace("Key", "");
  if (key.length === 1) key = key.toLowerCase();
  const isUndo = key === "z" && !isTyping(event);
  return (event.ctrlKey || event.metaKey) && !isUndo ? null : key;
}

/** @param {KeyboardEvent} event */
export const isTyping = ({ target }) => target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
