// One form reports a stop, plans one, or corrects one.

import { setText } from "../base/dom.js";
import { dayAndTimeOf, fieldValueOf, isoOf, timeInField, zone } from "../base/times.js";
import { ActionForm } from "./form.js";

/**
 * A field holds no seconds, so a time that was not changed is never read back from it.
 * @param {Stop} stop What the form is filled in with.
 */
function stopForm(stop) {
  const form = new ActionForm("#stop-dialog");
  const since = form.field("since");
  const until = form.field("until");
  const minutes = form.field("minutes");
  const reason = form.field("reason");
  since.value = fieldValueOf(stop.since);
  until.value = fieldValueOf(stop.until);
  reason.value = stop.reason ?? "";
  setText("#stop-dialog .zone", zone);

  // The end is given in one of two ways, so typing one clears the other.
  minutes.oninput = () => (until.value = "");
  until.oninput = () => (minutes.value = "");

  const read = () => ({
    since: since.value === fieldValueOf(stop.since) ? null : timeInField(since),
    until: stop.until && until.value === fieldValueOf(stop.until) ? isoOf(stop.until) : timeInField(until),
    lasts_s: minutes.value ? 60 * minutes.valueAsNumber : null,
    reason: reason.value.trim(),
  });
  return { form, read };
}

/**
 * @param {string} title
 * @param {number} now
 * @param {(wish: Wish) => void} propose
 */
export function askForStop(title, now, propose, firstField = "minutes") {
  const { form, read } = stopForm({ since: now, until: null, reason: null });
  setText("#stop-dialog h3", title);
  form.open(() => ({ title, action: { kind: "stop", ...read() } }), propose);
  form.field(firstField).focus();
}

/**
 * @param {Stop} stop
 * @param {(wish: Wish) => void} propose
 */
export function askToCorrectStop(stop, propose) {
  const { form, read } = stopForm(stop);
  const title = `Correct the stop from ${dayAndTimeOf(stop.since)}`;
  setText("#stop-dialog h3", title);
  form.open(() => ({ title, action: { kind: "correct_stop", stop: isoOf(stop.since), ...read() } }), propose);
  form.field("minutes").focus();
}

/**
 * @param {Stop} stop
 * @returns {Wish}
 */
export function cancelling(stop) {
  const title = `Cancel the stop from ${dayAndTimeOf(stop.since)}`;
  return { title, action: { kind: "cancel_stop", stop: isoOf(stop.since) } };
}
