// The form for the rules is built from the service's description of their fields. It edits a copy of the rules in place.

import { el, newButton } from "../base/dom.js";
import { capitalised } from "../base/words.js";

/**
 * A slot is where a value stands in the rules: in an object under its name, or in a list under its index.
 * @typedef {{holder: any, key: string | number}} Slot
 */

/**
 * @typedef {object} Editing
 * @property {() => string[]} groups The names of the groups of slabs.
 * @property {() => void} typed A value has changed.
 * @property {() => void} reshaped Something was added or removed, so the form must be built again.
 */

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {string} label
 */
function numberInput({ holder, key }, editing, label, scale = 1) {
  const input = el("input");
  input.type = "number";
  input.step = "any";
  input.required = true;
  input.ariaLabel = label;
  input.value = String(+(holder[key] / scale).toPrecision(10));
  input.oninput = () => {
    // Only times have a scale, and they are stored in whole seconds.
    holder[key] = scale === 1 ? input.valueAsNumber : Math.round(input.valueAsNumber * scale);
    editing.typed();
  };
  return input;
}

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {RuleField} field
 */
function textInput({ holder, key }, editing, { kind, label }) {
  const input = el("input");
  input.required = true;
  input.dir = "auto";
  input.ariaLabel = label;
  input.value = kind === "texts" ? holder[key].join(", ") : holder[key];
  input.oninput = () => {
    const texts = input.value.split(",").map((text) => text.trim());
    holder[key] = kind === "texts" ? texts.filter(Boolean) : input.value.trim();
    editing.typed();
  };
  return input;
}

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {string} label
 */
function flagInput({ holder, key }, editing, label) {
  const input = el("input");
  input.type = "checkbox";
  input.ariaLabel = label;
  input.checked = holder[key];
  input.onchange = () => {
    holder[key] = input.checked;
    editing.typed();
  };
  return input;
}

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {string} label
 */
function groupChoice({ holder, key }, editing, label) {
  const select = el("select", "", ...editing.groups().map((name) => new Option(name, name)));
  select.required = true;
  select.ariaLabel = label;
  select.value = holder[key];
  select.onchange = () => {
    holder[key] = select.value;
    editing.typed();
  };
  return select;
}

/**
 * A button that adds something to the rules or takes something out.
 * @param {string} sign
 * @param {string} label
 * @param {Editing} editing
 * @param {() => unknown} change
 */
function shapeButton(sign, label, editing, change) {
  const reshape = () => {
    change();
    editing.reshaped();
  };
  const button = newButton(sign, reshape, "shape");
  button.ariaLabel = label;
  button.title = label;
  return button;
}

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {RuleField} field
 */
function stepTable({ holder, key }, editing, { label, columns }) {
  /** @type {number[][] | null} */
  const steps = holder[key];
  const rows = (steps ?? []).map((step, index) => {
    const inputs = columns.map((column, side) => {
      return numberInput({ holder: step, key: side }, editing, `${label}, row ${index + 1}, ${column}`);
    });
    const remove = shapeButton("×", `Remove row ${index + 1} of ${label}`, editing, () => steps?.splice(index, 1));
    return el("div", "step", ...inputs, remove);
  });
  const add = shapeButton("+ row", `Add a row to ${label}`, editing, () => {
    const last = steps?.at(-1) ?? [0, 0];
    holder[key] = [...(steps ?? []), [last[0] + 1, last[1]]];
  });
  const headings = el("div", "step quiet", ...columns.map((column) => el("span", "", column)));
  const meaningOfNoRows = el("p", "quiet", steps ? "No jump is allowed." : "Any jump is allowed, for free.");
  return [rows.length ? headings : meaningOfNoRows, ...rows, add];
}

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {RuleField} field
 */
function listEntries({ holder, key }, editing, { fields: [entry] }) {
  /** @type {unknown[]} */
  const list = holder[key];
  const entries = list.map((_, index) => {
    const label = `${entry.label} ${index + 1}`;
    const remove = shapeButton("×", `Remove ${label}`, editing, () => list.splice(index, 1));
    return fieldBlock({ holder: list, key: index }, editing, { ...entry, label }, remove);
  });
  const words = `Add a ${entry.label}`;
  return [...entries, shapeButton(`+ ${words}`, words, editing, () => list.push(structuredClone(entry.blank)))];
}

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {RuleField} field
 */
function namedEntries({ holder, key }, editing, { fields: [entry] }) {
  /** @type {Record<string, unknown>} */
  const named = holder[key];
  const entries = Object.keys(named).map((name) => {
    const label = `${entry.label} “${name}”`;
    const remove = shapeButton("×", `Remove ${label}`, editing, () => delete named[name]);
    return fieldBlock({ holder: named, key: name }, editing, { ...entry, label }, remove);
  });
  const words = `Add a ${entry.label}`;
  const add = shapeButton(`+ ${words}`, words, editing, () => {
    const name = prompt(`What is the new ${entry.label} called?`)?.trim();
    if (name) named[name] ??= structuredClone(entry.blank);
  });
  return [...entries, add];
}

/**
 * The fields that an object has, and a choice of those that it could have.
 * @param {Record<string, unknown>} holder
 * @param {Editing} editing
 * @param {RuleField[]} fields
 */
export function partFields(holder, editing, fields) {
  const blocks = fields
    .filter(({ name }) => name in holder)
    .map((field) => {
      const remove = shapeButton("×", `Remove ${field.label}`, editing, () => {
        if (field.removal === "null") holder[field.name] = null;
        else delete holder[field.name];
      });
      return fieldBlock({ holder, key: field.name }, editing, field, field.removal !== "never" && remove);
    });
  const absent = fields.filter(({ name }) => !(name in holder));
  const options = absent.map(({ name, label }) => new Option(capitalised(label), name));
  const adder = el("select", "shape", new Option("+ Add…", ""), ...options);
  adder.ariaLabel = "Add a rule";
  adder.onchange = () => {
    holder[adder.value] = structuredClone(absent[adder.selectedIndex - 1].blank);
    editing.reshaped();
  };
  return [...blocks, absent.length > 0 && adder];
}

/** @type {Record<RuleField["kind"], (slot: Slot, editing: Editing, field: RuleField) => Child[]>} */
const CONTROLS = {
  number: (slot, editing, { label, scale }) => [numberInput(slot, editing, label, scale)],
  flag: (slot, editing, { label }) => [flagInput(slot, editing, label)],
  text: (slot, editing, field) => [textInput(slot, editing, field)],
  texts: (slot, editing, field) => [textInput(slot, editing, field)],
  group: (slot, editing, { label }) => [groupChoice(slot, editing, label)],
  two_groups: ({ holder, key }, editing, { label }) => {
    return [0, 1].map((side) =>
      groupChoice({ holder: holder[key], key: side }, editing, `${label}, group ${side + 1}`),
    );
  },
  table: stepTable,
  part: ({ holder, key }, editing, { fields }) => partFields(holder[key], editing, fields),
  list: listEntries,
  named: namedEntries,
};

/** @param {RuleField} field A plain field fits on one line, and the others get a box. */
export const isPlainField = ({ kind }) => !["table", "part", "list", "named"].includes(kind);

/**
 * @param {Slot} slot
 * @param {Editing} editing
 * @param {RuleField} field
 * @param {Child} remove The button that takes the field out, if it can go.
 * @returns {HTMLElement}
 */
function fieldBlock(slot, editing, field, remove) {
  const controls = CONTROLS[field.kind](slot, editing, field);
  const name = el("span", "", capitalised(field.label), field.unit && el("span", "quiet", ` (${field.unit})`));
  if (isPlainField(field)) return el("div", "rule", name, ...controls, remove || el("i"));
  return el("div", "rule-box", el("h3", "", name, remove), ...controls);
}
