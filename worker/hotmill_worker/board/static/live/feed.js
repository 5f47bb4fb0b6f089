// The feed keeps up with the service. It asks for the version each second, and for the picture when that has changed.

import { Failure, STATUS, asFailure, askList, askService, isServiceHealthy, millPath } from "../base/service.js";
import { spell } from "../base/times.js";
import { showState } from "./state.js";

const POLL_MS = 1000;
const POLLS_PER_SURVEY = 5;

/**
 * @typedef {object} FeedListener
 * @property {() => void} surveying Called every few seconds, before the service is asked for its mills.
 * @property {(names: string[], chosen: string | null) => void} mills
 * @property {(picture: Picture | null) => void} picture
 */

export class Feed {
  /** @type {Picture | null} */
  picture = null;
  polls = 0;
  healthy = true;
  heardAtMs = 0;
  looking = Promise.resolve();

  /**
   * @param {string | null} mill Null stands for the first mill by name.
   * @param {number} staleAfterS
   * @param {FeedListener} listener
   */
  constructor(mill, staleAfterS, listener) {
    this.mill = mill;
    this.staleAfterS = staleAfterS;
    this.listener = listener;
  }

  /** @param {string} mill */
  choose(mill) {
    this.mill = mill;
    this.adopt(null);
    showState("waiting");
  }

  async poll() {
    try {
      if (this.polls % POLLS_PER_SURVEY === 0 || !this.mill) await this.survey();
      await this.refresh();
      this.polls += 1;
      this.heardAtMs = Date.now();
    } catch (error) {
      this.polls = 0;
      if (!(error instanceof Failure)) reportError(error);
      this.showLoss(
        error instanceof Failure ? error : new Failure("the page cannot draw the newest plan, so reload it"),
      );
    }
    setTimeout(() => this.poll(), POLL_MS);
  }

  /** @returns {Promise<string[]>} The names of the mills. */
  async survey() {
    this.listener.surveying();
    const [mills, healthy] = await Promise.all([askList("api/mills"), isServiceHealthy()]);
    this.healthy = healthy;
    this.mill ??= mills[0] ?? null;
    this.listener.mills(mills, this.mill);
    return mills;
  }

  /** The looks take turns, so that a slow answer cannot replace a newer one. */
  refresh() {
    const look = () => this.look();
    this.looking = this.looking.then(look, look);
    return this.looking;
  }

  async look() {
    const { mill } = this;
    if (!mill) return showState("waiting", "", "No mill has sent an event yet.");
    const newest = await this.newestOf(mill);
    let picture = newest && this.picture;
    if (newest && newest.version !== picture?.version) picture = await askService(`${millPath(mill)}/board`, "turns");
    if (mill !== this.mill) return;
    this.adopt(picture);
    if (newest && picture) this.showAge(picture, newest.time);
    else showState("waiting", "", `The mill ${mill} has no schedule yet.`);
  }

  /**
   * Null says that the mill has no schedule. A 404 may be a proxy's, so it takes a plan off the screen only if the
   * service's own list no longer has the mill.
   * @param {string} mill
   * @returns {Promise<{version: number, time: number} | null>}
   */
  async newestOf(mill) {
    try {
      return await askService(`${millPath(mill)}/version`, "version");
    } catch (error) {
      if (asFailure(error).status !== STATUS.notFound) throw error;
      if (this.picture && (await this.survey()).includes(mill)) throw error;
      return null;
    }
  }

  /** @param {Picture | null} picture */
  adopt(picture) {
    if (picture === this.picture) return;
    // A picture counts as adopted only once it has been drawn, so one that cannot be drawn never passes for live.
    this.listener.picture(picture);
    this.picture = picture;
  }

  /**
   * @param {Picture} picture
   * @param {number} serviceTime The age is by the service's clock, since a wall screen's own may be wrong.
   */
  showAge(picture, serviceTime) {
    const age = serviceTime - picture.published;
    const detail = `version ${picture.version}, ${spell(age)} old`;
    if (!this.healthy) {
      showState("stale", detail, "Stale: the service cannot reschedule now, so new events are not in this plan.");
    } else if (age > this.staleAfterS) {
      showState("stale", detail, `Stale: there has been no new schedule for ${spell(age)}.`);
    } else {
      showState("live", detail);
    }
  }

  /** @param {Failure} failure */
  showLoss({ status, message }) {
    const detail = this.heardAtMs ? `last contact ${spell((Date.now() - this.heardAtMs) / 1000)} ago` : "";
    const caution = this.picture ? " This is the last plan received, and may be out of date." : "";
    if (status === STATUS.signedOut) showState("locked", detail, `Sign in to see the plan.${caution}`);
    else showState("disconnected", detail, `Disconnected: ${message}.${caution} Trying again.`);
  }
}
