// The header and a banner say whether the plan on show is current.

import { one, setText } from "../base/dom.js";

const STATE_WORDS = {
  live: "● Live",
  stale: "▲ Stale",
  disconnected: "✕ Disconnected",
  locked: "✕ Signed out",
  waiting: "○ Waiting",
  saved: "■ Saved file",
};

/** @param {keyof typeof STATE_WORDS} state */
export function showState(state, detail = "", alarm = "") {
  document.body.dataset.state = state;
  setText("#state-word", STATE_WORDS[state]);
  setText("#state-detail", detail);
  setText("#alarm", alarm);
  one("#alarm").hidden = !alarm;
}
