// The actions that can be undone are kept with the browser's tab, and so outlast a reload.

const MOST_UNDOS = 20;

/**
 * @typedef {object} Done
 * @property {string} title
 * @property {string[]} slabs
 * @property {object} undo What the service needs to take the action back.
 * @property {string} decided The state that the action left its slabs in.
 */

/** @type {Map<string, Done[]>} */
const undosByKey = new Map();

export class Undos {
  /**
   * @param {string | null} planner
   * @param {string} mill
   */
  constructor(planner, mill) {
    this.key = JSON.stringify([planner, mill]);
  }

  /** @returns {Done[]} */
  all() {
    const undos = undosByKey.get(this.key) ?? JSON.parse(sessionStorage.getItem(this.key) ?? "[]");
    undosByKey.set(this.key, undos);
    return undos;
  }

  last() {
    return this.all().at(-1);
  }

  /** @param {Done} done */
  push(done) {
    this.keep([...this.all(), done].slice(-MOST_UNDOS));
  }

  pop() {
    this.keep(this.all().slice(0, -1));
  }

  /** @param {Done[]} undos */
  keep(undos) {
    undosByKey.set(this.key, undos);
    try {
      sessionStorage.setItem(this.key, JSON.stringify(undos));
    } catch {
      // The undo of a large upload may not fit into the storage. It is then kept only until a reload.
      sessionStorage.removeItem(this.key);
    }
  }
}
