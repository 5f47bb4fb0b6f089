// The view by order gives how much of each is rolled and planned, when it will be complete, how late it is, and why.

import { askForDates } from "../acting/slab-form.js";
import { Drawn, el, inputAt, newButton, one, setChildren, setText } from "../base/dom.js";
import { searchable } from "../base/plan.js";
import { Sorting, tableRow } from "../base/table.js";
import { dayAndTimeOf, secondsOf, spell, zone } from "../base/times.js";
import { counted, figure, plain } from "../base/words.js";
import { Extract } from "./extract.js";

/** @typedef {import("../base/table.js").Column<Order>} OrderColumn */

/**
 * The amount is in tonnes where the slabs have a weight, and otherwise a count of slabs.
 * @param {string} title
 * @param {OrderPart} part
 * @returns {OrderColumn}
 */
function amountColumn(title, part) {
  return {
    title,
    kind: "number",
    value: (order) => order.tonnes?.[part] ?? order.slabs[part].length,
    content({ slabs, tonnes }) {
      const count = slabs[part].length;
      if (!count) return [el("span", "quiet", "–")];
      return [tonnes ? `${figure(tonnes[part])} t` : counted(count, "slab")];
    },
  };
}

/** @param {IsoTime | null} time */
const optionalSeconds = (time) => (time ? secondsOf(time) : undefined);

/** @param {Order} order */
function completion({ status, complete_at }) {
  if (!complete_at) return el("span", "unscheduled", "not all planned");
  const time = dayAndTimeOf(secondsOf(complete_at));
  return status === "complete" ? `✓ ${time}` : time;
}

/** @type {OrderColumn[]} */
const ORDER_COLUMNS = [
  amountColumn("Rolled", "rolled"),
  amountColumn("Planned", "planned"),
  amountColumn("Left out", "unscheduled"),
  {
    title: "Due",
    kind: "",
    value: ({ due }) => optionalSeconds(due),
    content: ({ due }) => [due && dayAndTimeOf(secondsOf(due))],
  },
  {
    title: "Complete",
    kind: "",
    value: (order) => optionalSeconds(order.complete_at),
    content: (order) => [completion(order)],
  },
  {
    title: "Late by",
    kind: "late-by",
    value: ({ late_s }) => late_s,
    content: ({ late_s }) => [late_s > 0 && el("span", "late", `! ${spell(late_s)}`)],
  },
  { title: "Why", kind: "prose", content: ({ why }) => why.map(({ text }) => el("p", "", plain(text))) },
];

/**
 * Orders that are late or incomplete come first, and finished ones last.
 * @param {Order} order
 */
function urgency({ status, why }) {
  if (status === "complete") return 2;
  return why.length ? 0 : 1;
}

export class OrdersView {
  drawn = new Drawn();

  /** @param {import("../main.js").ViewHost} host */
  constructor(host) {
    this.host = host;
    /** @type {Extract<Order[]>} */
    this.extract = new Extract("orders", host.changed);
    /** @type {Sorting<Order>} */
    this.sorting = new Sorting(host.changed);
  }

  /** @param {Plan} plan */
  show(plan) {
    this.extract.follow(plan);
    const orders = this.extract.content;
    const wanted = searchable(inputAt("#search").value);
    const offered = this.host.offers("act");
    const { column, descending } = this.sorting;
    if (!this.drawn.differsFrom(orders, wanted, offered, column?.title, descending, zone)) return;
    const found = (orders ?? []).filter((order) => namesIn(order).some((name) => searchable(name).includes(wanted)));
    found.sort((left, right) => urgency(left) - urgency(right));
    const columns = [this.nameColumn(), ...ORDER_COLUMNS, ...(offered ? [this.editColumn()] : [])];
    const rows = this.sorting.sorted(found).map((order) => {
      const row = tableRow(columns, order);
      row.classList.toggle("quiet", order.status === "complete");
      return row;
    });
    const troubled = found.filter((order) => urgency(order) === 0).length;
    setText(
      "#orders h2 span",
      orders ? `${counted(found.length, "order")}, ${figure(troubled)} late or incomplete` : "",
    );
    setChildren("#orders thead", el("tr", "", ...columns.map((each) => this.sorting.heading(each))));
    setChildren("#orders tbody", ...rows);
    one("#orders .nothing").hidden = orders?.length !== 0;
  }

  /** @returns {OrderColumn} */
  nameColumn() {
    /** @param {Order} order */
    const link = ({ order }) => newButton(order, () => this.host.showOrder(order), "link slab");
    return {
      title: "Order",
      kind: "name",
      value: ({ order }) => order,
      content: (order) => [order.status === "complete" ? el("bdi", "", order.order) : link(order)],
    };
  }

  /** @returns {OrderColumn} */
  editColumn() {
    /** @param {Order} order */
    const button = ({ order }) =>
      newButton("Dates and priority", () => this.host.require("act", () => this.edit(order)));
    return { title: "", kind: "buttons", content: (order) => [order.status !== "complete" && button(order)] };
  }

  /** @param {string} order */
  edit(order) {
    const slabs = this.host.livePlan()?.slabs.filter((slab) => slab.order === order) ?? [];
    askForDates(`order ${order}`, slabs, this.host.propose);
  }
}

/** @param {Order} order A search finds it by its own name, or by that of one of its slabs. */
const namesIn = ({ order, slabs }) => [order, ...Object.values(slabs).flat()];
