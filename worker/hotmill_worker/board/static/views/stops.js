// The list of stops lets a planner correct or cancel anyone's, and plan maintenance by date.

import { askForStop, askToCorrectStop, cancelling } from "../acting/stop-form.js";
import { Drawn, el, newButton, one, setChildren } from "../base/dom.js";
import { headingRow, tableRow } from "../base/table.js";
import { dayAndTimeOf, secondsOf, spell, zone } from "../base/times.js";
import { Extract } from "./extract.js";

/** @typedef {import("../base/table.js").Column<ListedStop>} StopColumn */

const STOP_STATUS_WORDS = { ongoing: "● under way", planned: "planned", over: "over" };

/** @param {ListedStop} stop */
function endWords({ until, expected_until }) {
  const end = dayAndTimeOf(secondsOf(expected_until));
  return until ? [end] : ["not known", el("p", "quiet", `the plan reckons with ${end}`)];
}

/** @type {StopColumn[]} */
const STOP_COLUMNS = [
  { title: "State", kind: "state", content: ({ status }) => [el("span", status, STOP_STATUS_WORDS[status])] },
  { title: "From", kind: "", content: ({ from }) => [dayAndTimeOf(secondsOf(from))] },
  { title: "Until", kind: "", content: endWords },
  { title: "Lasts", kind: "", content: ({ from, until }) => [until && spell(secondsOf(until) - secondsOf(from))] },
  { title: "Reason", kind: "prose", content: ({ reason }) => [el("bdi", "", reason)] },
];

export class StopsView {
  drawn = new Drawn();

  /** @param {import("../main.js").ViewHost} host */
  constructor(host) {
    this.host = host;
    /** @type {Extract<ListedStop[]>} */
    this.extract = new Extract("stops", host.changed);
    one("#plan-stop").onclick = () => host.require("act", () => this.planStop());
  }

  /** @param {Plan} plan */
  show(plan) {
    this.extract.follow(plan);
    const stops = this.extract.content;
    const offered = this.host.offers("act");
    if (!this.drawn.differsFrom(stops, offered, zone)) return;
    /** @type {StopColumn} */
    const buttons = { title: "", kind: "buttons", content: (stop) => this.buttonsFor(stop) };
    const columns = offered ? [...STOP_COLUMNS, buttons] : STOP_COLUMNS;
    setChildren("#stops thead", Boolean(stops?.length) && headingRow(columns));
    setChildren("#stops tbody", ...(stops ?? []).map((stop) => tableRow(columns, stop)));
    one("#stops .nothing").hidden = stops?.length !== 0;
  }

  planStop() {
    askForStop("Plan a stop", this.host.livePlan()?.now ?? 0, this.host.propose, "since");
  }

  /** @param {ListedStop} listed */
  buttonsFor({ from, until, reason }) {
    const { host } = this;
    const stop = { since: secondsOf(from), until: until ? secondsOf(until) : null, reason };
    return [
      newButton("Correct", () => host.require("act", () => askToCorrectStop(stop, host.propose))),
      newButton("Cancel it", () => host.require("act", () => host.propose(cancelling(stop)))),
    ];
  }
}
