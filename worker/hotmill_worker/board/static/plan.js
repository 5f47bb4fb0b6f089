// The server's picture of a schedule, indexed for drawing and searching.

const CHANGE_KINDS = ["added", "moved", "removed", "unscheduled"];
const ROUTINE = ["clock.ticked", "slab.charged", "slab.rolled", "attention.acknowledged"];

const saysSomething = (changes) =>
  changes &&
  (CHANGE_KINDS.some((kind) => changes[kind].length) || changes.events.some(({ type }) => !ROUTINE.includes(type)));

// A version in which the mill merely went on as planned leaves the last real change on show.
export function makePlan(picture, before) {
  const fresh = saysSomething(picture.changes)
    ? { ...picture.changes, version: picture.version, at: picture.now }
    : null;
  const change = fresh ?? (before?.version < picture.version ? before.change : null);
  const kinds = new Map(change ? CHANGE_KINDS.flatMap((kind) => change[kind].map((id) => [id, kind])) : []);
  const pins = new Map(picture.pins.flatMap((pin) => pin.slabs.map((id) => [id, pin])));
  const marked = (slab) => ({
    ...slab,
    change: kinds.get(slab.id),
    pin: pins.get(slab.id),
    locks: slab.id === picture.locked_through,
  });
  const turns = picture.turns.map(({ id, slabs }) => ({
    id,
    slabs: slabs.map((slab, at) => ({ ...marked(slab), turn: id, place: at + 1 })),
    start: slabs[0].start,
    end: slabs.at(-1).end,
    length_m: slabs.reduce((sum, slab) => sum + (slab.length_m ?? 0), 0),
  }));
  const placed = turns.flatMap((turn) => turn.slabs);
  const unscheduled = picture.unscheduled.map(marked);
  const slabs = [...placed, ...unscheduled];
  const byId = new Map(slabs.map((slab) => [slab.id, slab]));
  const stopped = picture.stops.some(({ since, until }) => since <= picture.now && picture.now < (until ?? Infinity));
  return { ...picture, change, turns, placed, unscheduled, slabs, byId, stopped };
}

export const isMovable = (slab) => slab.status === "planned" || (slab.status === "unscheduled" && slab.reason !== "held");

// Persian and Arabic digits match western ones, whichever keyboard typed them.
const folded = (text) =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => digit.charCodeAt(0) % 16);

// The slabs whose id, order, heat or grade holds the text, or is it exactly; null for no search.
export function findSlabs(plan, text, exactly = false) {
  const wanted = folded(text.trim());
  if (!wanted) return null;
  const matches = (name) => name && (exactly ? folded(name) === wanted : folded(name).includes(wanted));
  return plan.slabs.filter((slab) => [slab.id, slab.order, slab.heat, slab.grade].some(matches));
}

// Lists of the things that have the same key, in the order of their first.
export function grouped(things, keyOf) {
  const groups = new Map();
  for (const thing of things) {
    if (!groups.has(keyOf(thing))) groups.set(keyOf(thing), []);
    groups.get(keyOf(thing)).push(thing);
  }
  return [...groups.values()];
}

export function slabAt(plan, time, leeway) {
  const near = plan.placed.filter((slab) => slab.start - leeway <= time && time <= slab.end + leeway);
  return near.find((slab) => slab.start <= time && time <= slab.end) ?? near[0];
}
