// Times are shown and typed in one zone: the screen's own, or UTC.

export const LOCAL_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
export let zone = LOCAL_ZONE;
let clockFormats = clockFormatsIn(zone);

/** @param {string} timeZone */
function clockFormatsIn(timeZone) {
  /** @param {Intl.DateTimeFormatOptions} parts */
  const format = (parts) => new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...parts });
  return {
    minute: format({ hour: "2-digit", minute: "2-digit" }),
    second: format({ hour: "2-digit", minute: "2-digit", second: "2-digit" }),
    weekday: format({ weekday: "short" }),
    day: format({ weekday: "short", day: "numeric", month: "short" }),
    shortDate: format({ day: "numeric", month: "short" }),
    date: format({ day: "numeric", month: "short", year: "numeric" }),
  };
}

export function switchZone() {
  zone = zone === "UTC" ? LOCAL_ZONE : "UTC";
  clockFormats = clockFormatsIn(zone);
}

/** @param {IsoTime} time */
export const secondsOf = (time) => Date.parse(time) / 1000;

/** @param {number} seconds */
export const isoOf = (seconds) => new Date(seconds * 1000).toISOString();

/** @param {number} seconds */
export const timeOf = (seconds) => clockFormats.minute.format(seconds * 1000);

/** @param {number} seconds */
export const exactTimeOf = (seconds) => clockFormats.second.format(seconds * 1000);

/** @param {number} seconds */
export const weekdayOf = (seconds) => clockFormats.weekday.format(seconds * 1000);

/** @param {number} seconds */
export const dayOf = (seconds) => clockFormats.day.format(seconds * 1000);

/** @param {number} seconds */
export const dateOf = (seconds) => clockFormats.date.format(seconds * 1000);

/** @param {number} seconds A time that is shown as in "Mon 18:00". */
export const momentOf = (seconds) => `${weekdayOf(seconds)} ${timeOf(seconds)}`;

/** @param {number} seconds A time that is shown as in "Mon 2 Mar 18:00". */
export const dayAndTimeOf = (seconds) => `${dayOf(seconds)} ${timeOf(seconds)}`;

/** @param {number} seconds A time that is shown as in "2 Mar 18:00". */
export const shortDateAndTimeOf = (seconds) => `${clockFormats.shortDate.format(seconds * 1000)} ${timeOf(seconds)}`;

/** @param {number} seconds A length of time that is shown as in "1 h 20 min". */
export function spell(seconds) {
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (minutes < 1) return `${Math.max(0, Math.floor(seconds))} s`;
  if (hours < 1) return `${minutes} min`;
  if (hours < 48) return `${hours} h ${minutes % 60} min`;
  return `${Math.floor(hours / 24)} days`;
}

/**
 * A time as the value of a field for a date and time. Such a field holds no seconds.
 * @param {number | null | undefined} seconds
 */
export function fieldValueOf(seconds) {
  if (seconds === null || seconds === undefined) return "";
  const minutesBehindUtc = zone === "UTC" ? 0 : new Date(seconds * 1000).getTimezoneOffset();
  return isoOf(seconds - 60 * minutesBehindUtc).slice(0, "2026-03-02T18:00".length);
}

/**
 * The time that a field for a date and time holds, or null if it is empty.
 * @param {HTMLInputElement} field
 */
export function timeInField({ value }) {
  if (!value) return null;
  return new Date(zone === "UTC" ? `${value}Z` : value).toISOString();
}
