// The screen's list holds only the rows in view, so a whole one is made for the printer, with a section for each turn.

import { el, one, setChildren } from "../base/dom.js";
import { headingRow, tableRow } from "../base/table.js";
import { dateOf, dayAndTimeOf, timeOf, zone } from "../base/times.js";
import { capitalised, counted, figure, turnName } from "../base/words.js";
import { columnsFor } from "./columns.js";

/** @param {() => Plan | null} planToPrint */
export function printOnRequest(planToPrint) {
  one("#print").onclick = () => print();
  addEventListener("beforeprint", () => {
    const plan = planToPrint();
    setChildren("#paper", ...(plan ? paperSections(plan) : []));
  });
  addEventListener("afterprint", () => setChildren("#paper"));
}

/** @param {Plan} plan */
function paperSections(plan) {
  const columns = columnsFor(plan.slabs).filter(({ kind }) => !kind.startsWith("turn"));
  const stamp = paperStamp(plan);
  /**
   * A browser repeats a table's head on each page, so the title and the stamp stand there.
   * @param {string} title
   * @param {Slab[]} slabs
   */
  const section = (title, slabs) => {
    const banner = el("th", "banner", el("b", "", title), el("span", "", stamp));
    banner.colSpan = columns.length;
    const head = el("thead", "", el("tr", "", banner), headingRow(columns));
    return el("table", "", head, el("tbody", "", ...slabs.map((slab) => tableRow(columns, slab))));
  };
  const sections = plan.turns.map((turn) => section(turnTitle(turn), turn.slabs));
  const leftOut = plan.unscheduled;
  if (leftOut.length) sections.push(section(`Left out · ${counted(leftOut.length, "slab")}`, leftOut));
  return sections.length ? sections : [section("Nothing to roll", [])];
}

/** @param {Turn} turn */
function turnTitle(turn) {
  const parts = [
    capitalised(turnName(turn.number, turn.id)),
    counted(turn.slabs.length, "slab"),
    turn.weight_t && `${figure(turn.weight_t)} t`,
    `${figure(turn.length_m / 1000)} km`,
    `${dayAndTimeOf(turn.start)} to ${timeOf(turn.end)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/**
 * The stamp tells which plan a sheet shows.
 * @param {Plan} plan
 */
function paperStamp(plan) {
  const time = plan.span?.[0] ?? plan.now;
  const isDoubtful = ["stale", "disconnected", "locked"].includes(document.body.dataset.state ?? "");
  const parts = [
    plan.mill,
    plan.span && "rolled in the shift from",
    plan.version && `version ${plan.version}`,
    `${dateOf(time)} ${timeOf(time)} ${zone}`,
    isDoubtful && "MAY BE OUT OF DATE",
  ];
  return parts.filter(Boolean).join(" · ");
}
