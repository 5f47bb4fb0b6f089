// A plan is the service's picture of a schedule, indexed for drawing and searching.

/** @type {ChangeKind[]} */
export const CHANGE_KINDS = ["added", "moved", "removed", "unscheduled"];
const ROUTINE_EVENTS = ["clock.ticked", "slab.charged", "slab.rolled", "attention.acknowledged"];

/**
 * A version in which the mill merely went on as planned leaves the last real change on show.
 * @param {Picture} picture
 * @param {Plan | null} before
 */
function lastChange({ changes, version, now }, before) {
  const changedSlabs = CHANGE_KINDS.some((kind) => changes?.[kind].length);
  const hadNews = changes?.events.some(({ type }) => !ROUTINE_EVENTS.includes(type));
  if (changes && (changedSlabs || hadNews)) return { ...changes, version, at: now };
  return before && before.version < version ? before.change : null;
}

/**
 * @param {Picture} picture
 * @param {Plan | null} before The plan that was on show until now.
 * @returns {Plan}
 */
export function makePlan(picture, before = null) {
  const change = lastChange(picture, before);
  const changeOf = new Map(CHANGE_KINDS.flatMap((kind) => change?.[kind].map((id) => [id, kind]) ?? []));
  const pinOf = new Map(picture.pins.flatMap((pin) => pin.slabs.map((id) => [id, pin])));
  /** @param {Slab} slab */
  const marksOf = ({ id }) => ({ change: changeOf.get(id), pin: pinOf.get(id), locks: id === picture.locked_through });

  const turns = picture.turns.map((turn, turnIndex) => ({
    id: turn.id,
    number: turnIndex + 1,
    slabs: turn.slabs.map((slab, index) => ({
      ...slab,
      ...marksOf(slab),
      turn: turnIndex + 1,
      turn_id: turn.id,
      place: index + 1,
    })),
    start: turn.slabs[0].start,
    end: turn.slabs[turn.slabs.length - 1].end,
    length_m: turn.slabs.reduce((sum, slab) => sum + (slab.length_m ?? 0), 0),
    weight_t: turn.slabs.reduce((sum, slab) => sum + (slab.weight_t ?? 0), 0),
  }));
  const placed = turns.flatMap((turn) => turn.slabs);
  const unscheduled = picture.unscheduled.map((slab) => ({ ...slab, ...marksOf(slab) }));
  const slabs = [...placed, ...unscheduled];
  const byId = new Map(slabs.map((slab) => [slab.id, slab]));
  const stop = picture.stops.find(({ since, until }) => since <= picture.now && picture.now < (until ?? Infinity));
  return { ...picture, change, turns, placed, unscheduled, slabs, byId, stop };
}

/**
 * @param {Slab | undefined} slab
 * @returns {slab is PlacedSlab}
 */
export const isPlaced = (slab) => slab?.turn !== undefined;

/** @param {Slab} slab */
export const isHeld = (slab) => slab.reason === "held";

/** @param {Slab} slab */
export const isToRoll = (slab) => slab.status !== "rolled";

/** @param {Slab} slab */
export const isMovable = (slab) => slab.status === "planned" || (slab.status === "unscheduled" && !isHeld(slab));

/** @param {{id: string}[]} things */
export const idsOf = (things) => things.map(({ id }) => id);

/**
 * Text in the form in which a search compares it. Persian and Arabic digits match western ones.
 * @param {string} text
 */
export function searchable(text) {
  const lowerCase = text.trim().normalize("NFKC").toLowerCase();
  return lowerCase.replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16));
}

/**
 * The slabs whose id, order, heat or grade holds the text, or is it exactly, and those of the turn that has this id.
 * Without a text there is no search, and the answer is null.
 * @param {Plan} plan
 * @param {string} text
 */
export function findSlabs(plan, text, exactly = false) {
  const wanted = searchable(text);
  if (!wanted) return null;
  /** @param {string | undefined} name */
  const matches = (name = "") => (exactly ? searchable(name) === wanted : searchable(name).includes(wanted));
  const turn = plan.turns.find(({ id }) => searchable(id) === wanted);
  return plan.slabs.filter(
    (slab) => [slab.id, slab.order, slab.heat, slab.grade].some(matches) || (turn && slab.turn === turn.number),
  );
}

/**
 * Lists of the things that have the same key, in the order of their first.
 * @template T
 * @param {T[]} things
 * @param {(thing: T) => unknown} keyOf
 * @returns {T[][]}
 */
export function grouped(things, keyOf) {
  const groups = new Map();
  for (const thing of things) {
    const key = keyOf(thing);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(thing);
  }
  return [...groups.values()];
}

/**
 * The slab that rolls at a time or, failing that, within `leeway` seconds of it.
 * @param {Plan} plan
 * @param {number} time
 * @param {number} leeway
 */
export function slabAt(plan, time, leeway) {
  const near = plan.placed.filter((slab) => slab.start - leeway <= time && time <= slab.end + leeway);
  return near.find((slab) => slab.start <= time && time <= slab.end) ?? near.at(0);
}
