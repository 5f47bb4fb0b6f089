// Times, figures and names as the planner reads them.

export const LOCAL_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
export let zone;
let clockFormats;

export function setZone(name) {
  const format = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone: name, hourCycle: "h23", ...parts });
  clockFormats = {
    minute: format({ hour: "2-digit", minute: "2-digit" }),
    second: format({ hour: "2-digit", minute: "2-digit", second: "2-digit" }),
    weekday: format({ weekday: "short" }),
    day: format({ weekday: "short", day: "numeric", month: "short" }),
  };
  zone = name;
}

export const secondsOf = (time) => Date.parse(time) / 1000;
export const timeOf = (seconds) => clockFormats.minute.format(seconds * 1000);
export const exactTimeOf = (seconds) => clockFormats.second.format(seconds * 1000);
export const weekdayOf = (seconds) => clockFormats.weekday.format(seconds * 1000);
export const dayOf = (seconds) => clockFormats.day.format(seconds * 1000);
export const momentOf = (seconds) => `${weekdayOf(seconds)} ${timeOf(seconds)}`;

// The service's words, with their times in the screen's zone.
export const localised = (text) =>
  text.replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g, (time) => {
    const seconds = secondsOf(time);
    return Number.isNaN(seconds) ? time : `${dayOf(seconds)} ${timeOf(seconds)}`;
  });

// Only a plain word gets a capital: an id or a field's name must stay as it is.
export const sentence = (text, stop = ".") =>
  localised(text).replace(/^[a-z](?=[a-z]*[ ,])/, (first) => first.toUpperCase()) + (/[.?!]$/.test(text) ? "" : stop);

export function spell(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return `${Math.max(0, Math.floor(seconds))} s`;
  if (minutes < 60) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${Math.floor(minutes / 1440)} days`;
}

const FINE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 3, useGrouping: false });
const ROUND = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
export const measure = (value) => (value === undefined ? "" : FINE.format(value));
export const figure = (value) => (Math.abs(value) < 10 ? String(+value.toFixed(1)) : ROUND.format(value));
export const signed = (value) => `${value < 0 ? "−" : "+"}${figure(Math.abs(value))}`;
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

const REASONS = {
  window_in_downtime: "window inside downtime",
  too_long: "longer than a turn",
  no_neighbour: "no allowed neighbour",
  no_warm_up: "no warm-up slabs to go before it",
  no_allowed_place: "no place that its zones allow",
  pinned: "its pin has no place",
  too_dear: "dearer to roll than to leave",
};
export const reasonOf = (slab) => REASONS[slab.reason] ?? slab.reason.replaceAll("_", " ");

// What there is to say about a slab, as [class, words].
export function remarksOn(slab) {
  const remarks = [];
  if (slab.late_s) remarks.push(["late", `! ${spell(slab.late_s)} ${slab.turn ? "late" : "overdue"}`]);
  if (slab.pin) remarks.push(["pinned", `● ${pinWords(slab)}`]);
  if (slab.rush) remarks.push(["rush", "◀ rush"]);
  if (slab.locks) remarks.push(["locks", "locked through here"]);
  if (slab.change === "added") remarks.push(["added", "▲ added"]);
  if (slab.change === "moved") remarks.push(["moved", "◆ moved"]);
  if (slab.reason) remarks.push(["unscheduled", reasonOf(slab)]);
  if (slab.slack_s !== undefined) remarks.push(["closing", `▼ ${spell(slab.slack_s)} to spare`]);
  if (slab.warm_up) remarks.push(["warm-up", "warm-up"]);
  if (slab.as_planned === false) remarks.push(["moved", "not as planned"]);
  if (slab.basis && slab.basis !== "reported") remarks.push(["quiet", slab.basis]);
  return remarks;
}

function pinWords({ id, pin }) {
  if (pin.closes && pin.slabs.at(-1) === id) return "rolls change after it";
  return pin.opens && pin.slabs[0] === id ? "pinned to open its turn" : "pinned";
}
