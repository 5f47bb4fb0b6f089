// The shapes of the data that the page works with. Only the type check reads this file.
// A time is a number of seconds since 1970, unless its type is IsoTime.

// The library's own declarations make `uPlot` a global, as its script does in the page.
type Plot = import("uplot");

type IsoTime = string;
type Span = [from: number, until: number];
type Child = Node | string | null | undefined | false;

// The plan, as picture.py sends it and as plan.js indexes it.

type ChangeKind = "added" | "moved" | "removed" | "unscheduled";

interface Pin {
  slabs: string[];
  opens: boolean;
  closes: boolean;
}

interface Slab {
  id: string;
  status: "rolled" | "charged" | "frozen" | "planned" | "unscheduled";
  order?: string;
  heat?: string;
  grade?: string;
  tags?: string[];
  extra?: Record<string, string | number | boolean | null>;
  width_mm?: number;
  thickness_mm?: number;
  hardness?: number;
  length_m?: number;
  weight_t?: number;
  earliest_start?: number;
  latest_start?: number;
  due?: number;
  unscheduled_cost?: number;
  late_per_min?: number;
  late_s?: number;
  slack_s?: number;
  charge_at?: number;
  charged_at?: number;
  hot?: boolean;
  warm_up?: boolean;
  reason?: string;
  detail?: string;
  basis?: string;
  as_planned?: boolean;
  start?: number;
  end?: number;
  /** The turn's number in rolling order. */
  turn?: number;
  turn_id?: string;
  place?: number;
  change?: ChangeKind;
  pin?: Pin;
  locks?: boolean;
}

interface PlacedSlab extends Slab {
  start: number;
  end: number;
  turn: number;
  place: number;
}

interface Turn {
  /** This stays the same from version to version, and so is not in rolling order. */
  id: string;
  number: number;
  slabs: PlacedSlab[];
  start: number;
  end: number;
  length_m: number;
  weight_t: number;
}

interface Stop {
  since: number;
  until: number | null;
  reason: string | null;
}

interface Changes extends Record<ChangeKind, string[]> {
  events: { id: string; type: string }[];
  cost: number;
}

interface AttentionEntry {
  id: string;
  kind: string;
  title: string;
  first: IsoTime;
  last: IsoTime;
  slabs: string[];
  details: { text: string }[];
}

type Figures = Record<string, number | undefined>;
type Cost = { total: number } & Record<string, number | undefined>;

interface Picture {
  mill: string;
  version: number;
  now: number;
  published: number;
  running: boolean;
  configured: boolean;
  turns: { id: string; slabs: (Slab & { start: number; end: number })[] }[];
  unscheduled: Slab[];
  downtime: Span[];
  roll_changes: Span[];
  stops: Stop[];
  pins: Pin[];
  locked_through: string | null;
  warnings: string[];
  cost: Cost;
  solve: { seconds: number; optimal: boolean };
  figures?: Figures;
  changes?: Changes;
  attention?: AttentionEntry[];
  rules_digest?: string;
  /** The search had too little time on this computer. */
  short_of_time?: boolean;
  /** Only a past shift has this. */
  span?: Span;
}

interface Plan extends Picture {
  turns: Turn[];
  placed: PlacedSlab[];
  slabs: Slab[];
  byId: Map<string, Slab>;
  change: (Changes & { version: number; at: number }) | null;
  /** The stop that the mill stands in now. */
  stop: Stop | undefined;
}

// Actions, as actions.py takes them and preview.py answers them.

interface Place {
  slab: string;
  opens?: boolean;
}

interface Action {
  kind: string;
  slabs?: string[];
  [detail: string]: unknown;
}

/** An action with the heading of its preview and, if a form made it, the way back to that form. */
interface Wish {
  title: string;
  action: Action;
  revise?: () => void;
  /** This gives the words that head the preview, if the plan that it is made on calls for any. */
  caution?: (plan: Plan) => string;
  /** This is called once the action has been sent. */
  done?: () => void;
}

interface Preview {
  events: { id: string }[];
  undo: object;
  slabs: string[];
  notes: string[];
  warnings: string[];
  cost_before: Cost;
  figures_before: Figures | null;
  picture: Picture;
}

// What the service says of logins, orders, stops and the past.

type Right = "act" | "report" | "configure";

interface Login {
  name: string | null;
  role?: string | null;
  mills?: string[] | null;
  rights?: Right[];
  by_secret: boolean;
  writing?: boolean;
  read_login?: boolean;
}

type OrderPart = "rolled" | "planned" | "unscheduled";

interface Order {
  order: string;
  status: "complete" | "planned" | "incomplete";
  slabs: Record<OrderPart, string[]>;
  tonnes: Record<OrderPart, number> | null;
  due: IsoTime | null;
  complete_at: IsoTime | null;
  late_s: number;
  why: { text: string }[];
}

interface ListedStop {
  from: IsoTime;
  until: IsoTime | null;
  expected_until: IsoTime;
  reason: string | null;
  status: "planned" | "ongoing" | "over";
}

interface Shift {
  from: IsoTime;
  until: IsoTime;
  slabs: number;
  km: number;
  km_per_turn: number | null;
  turns: number;
  idle_s: number;
  late_slabs: number;
  as_planned: number | null;
  figures?: Figures;
}

interface LoggedDecision {
  at: IsoTime;
  source: string | null;
  text: string;
  comment?: string | null;
}

// What page.py puts into the page itself.

/** One field of the rules, as rules_form.py describes it. */
interface RuleField {
  name: string;
  label: string;
  kind: "number" | "flag" | "text" | "texts" | "group" | "two_groups" | "table" | "part" | "list" | "named";
  unit: string;
  /** The stored value is the one on show times this. */
  scale: number;
  /** What stands in the rules when the field is added. */
  blank: unknown;
  removal: "never" | "delete" | "null";
  /** The headings of a table's two columns. */
  columns: string[];
  /** The fields of a part, or the one kind of entry in a list. */
  fields: RuleField[];
}

/** How one figure of the scorecard is named and written. */
interface FigureLabel {
  field: string;
  words: string;
  unit: string;
  decimals: number;
  better: "less" | "more";
}

interface PageData {
  scorecard: { leading: FigureLabel[]; further: FigureLabel[] };
  words: { fields: Record<string, string>; events: Record<string, string> };
  rules_form?: RuleField[];
  saved?: { picture: Picture; downloads: Record<string, string> };
}
