// Figures, names and the service's messages are put here as a planner reads them.

import { pageData } from "./dom.js";
import { dayAndTimeOf, secondsOf, spell } from "./times.js";

const ISO_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g;
// This matches a name in backticks, and a lower-case name that is joined by an underscore or a dot.
const TECHNICAL_NAME = /`([a-z_.]+)`|(?<![\w.-])[a-z]+(?:[_.][a-z0-9]+)+(?![\w-])/g;
const PLAIN_NAMES = new Map(Object.entries({ ...pageData.words.fields, ...pageData.words.events }));

/** @param {string} text A message of the service, whose times are to be given in the screen's zone. */
export function localised(text) {
  return text.replace(ISO_TIME, (time) => {
    const seconds = secondsOf(time);
    return Number.isNaN(seconds) ? time : dayAndTimeOf(seconds);
  });
}

/** @param {string} name The name of a field or of a type of event. */
export const plainName = (name) => PLAIN_NAMES.get(name) ?? name.replaceAll(/[_.]/g, " ");

/**
 * The service words its messages for programmers too, so they name fields. A planner gets the words of the forms.
 * @param {string} text
 */
export function plain(text) {
  return localised(text).replace(TECHNICAL_NAME, (found, quoted) => PLAIN_NAMES.get(quoted ?? found) ?? found);
}

/** @param {string} text Only a plain word gets a capital, because an id must stay as it is. */
export const capitalised = (text) => text.replace(/^[a-z](?=[a-z-]*(?:[ ,:]|$))/, (first) => first.toUpperCase());

/** @param {string} text */
export const withFullStop = (text) => (/[.?!]$/.test(text) ? text : `${text}.`);

/** @param {string} text A message of the service. */
export const sentence = (text) => withFullStop(capitalised(plain(text)));

const FINE_NUMBERS = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 3, useGrouping: false });
const ROUND_NUMBERS = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });

/** @param {number | undefined} value A size, which is shown exactly. */
export const measure = (value) => (value === undefined ? "" : FINE_NUMBERS.format(value));

/** @param {number} value An amount, which is shown rounded. */
export const figure = (value) => (Math.abs(value) < 10 ? String(+value.toFixed(1)) : ROUND_NUMBERS.format(value));

/** @param {number} value */
export const signed = (value) => `${value < 0 ? "−" : "+"}${figure(Math.abs(value))}`;

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @type {Record<string, string>} */
const REASON_WORDS = {
  held: "on hold",
  window_in_downtime: "its window lies inside a stop",
  too_long: "longer than a turn",
  no_neighbour: "no allowed neighbour",
  no_warm_up: "no warm-up slabs to go before it",
  no_allowed_place: "no place that its zones allow",
  no_place_found: "no place found in time",
  pinned: "its pin has no place",
  too_dear: "dearer to roll than to leave",
};

/** @param {Slab} slab A slab that is left out. */
export const reasonOf = ({ reason = "" }) => REASON_WORDS[reason] ?? reason.replaceAll("_", " ");

/** @param {Slab} slab */
export const statusOf = ({ status }) => (status === "unscheduled" ? "left out" : status);

/**
 * The board numbers the turns in rolling order. Messages and downloads name a turn by its id, so that is given too.
 * @param {number} number
 * @param {string | undefined} id
 */
export const turnName = (number, id) => (id ? `turn ${number} (${id})` : `turn ${number}`);

/** @param {Slab} slab */
export const placeOf = ({ turn, turn_id, place }) => (turn ? `${turnName(turn, turn_id)}, no. ${place}` : "");

/** @param {Slab} slab */
function pinWords({ id, pin }) {
  if (pin?.closes && pin.slabs.at(-1) === id) return "rolls change after it";
  if (pin?.opens && pin.slabs[0] === id) return "pinned to open its turn";
  return "pinned";
}

/**
 * Each remark has the class that colours it, and gives its words for the slabs of which it is true.
 * @type {[kind: string, wordsFor: (slab: Slab) => string | false | 0 | undefined][]}
 */
const REMARKS = [
  ["late", (slab) => slab.late_s && `! ${spell(slab.late_s)} ${slab.turn ? "late" : "overdue"}`],
  ["pinned", (slab) => slab.pin && `● ${pinWords(slab)}`],
  ["rush", (slab) => slab.late_per_min && "◀ rush"],
  ["locks", (slab) => slab.locks && "locked through here"],
  ["added", (slab) => slab.change === "added" && "▲ added"],
  ["moved", (slab) => slab.change === "moved" && "◆ moved"],
  ["unscheduled", (slab) => slab.reason && reasonOf(slab)],
  ["closing", (slab) => slab.slack_s !== undefined && `▼ ${spell(slab.slack_s)} to spare`],
  ["hot", (slab) => slab.hot && "hot"],
  ["warm-up", (slab) => slab.warm_up && "warm-up"],
  ["moved", (slab) => slab.as_planned === false && "not as planned"],
  ["quiet", (slab) => slab.basis !== "reported" && slab.basis],
];

/** @param {Slab} slab */
export function remarksOn(slab) {
  return REMARKS.flatMap(([kind, wordsFor]) => {
    const words = wordsFor(slab);
    return words ? [{ kind, words }] : [];
  });
}

/** @param {Slab} slab A slab whose plant's own fields are to be listed, one to a line. */
export const extraLines = (slab) => Object.entries(slab.extra ?? {}).map(([name, value]) => `${name}: ${value}`);

/** @param {Slab} slab */
export function sizesOf(slab) {
  const section = [slab.width_mm, slab.thickness_mm].filter(Boolean).map(measure);
  const sizes = [
    slab.width_mm && `${section.join(" × ")} mm`,
    slab.length_m && `${measure(slab.length_m)} m`,
    slab.weight_t && `${measure(slab.weight_t)} t`,
    slab.hardness !== undefined && `hardness ${measure(slab.hardness)}`,
  ];
  return sizes.filter(Boolean).join(" · ");
}
