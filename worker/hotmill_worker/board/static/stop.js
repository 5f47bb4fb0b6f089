// The form for reporting a stop.

import { one, setText } from "./dom.js";
import { timeOf, zone } from "./words.js";

const DAY_MIN = 24 * 60;

export function askForStop(plan, onAction) {
  const form = one("#stop-dialog form");
  form.reset();
  setText("#stop-zone", zone);
  form.onsubmit = (event) => {
    event.preventDefault();
    const { since, minutes, reason } = form.elements;
    one("#stop-dialog").close();
    onAction({
      kind: "stop",
      since: since.value ? new Date(1000 * nearestTime(since.value, plan.now)).toISOString() : null,
      lasts_s: minutes.value ? 60 * minutes.valueAsNumber : null,
      reason: reason.value.trim() || null,
    });
  };
  one("#stop-dialog").showModal();
}

// The moment nearest to `now` at which the screen's clock reads "HH:MM".
function nearestTime(clock, now) {
  const minutesOf = (text) => 60 * text.slice(0, 2) + Number(text.slice(3, 5));
  const toward = (time) => {
    const ahead = (minutesOf(clock) - minutesOf(timeOf(time)) + 1.5 * DAY_MIN) % DAY_MIN;
    return time + 60 * (ahead - DAY_MIN / 2);
  };
  return toward(toward(now - (now % 60))); // the second step makes up for a change of the clocks on the way
}
