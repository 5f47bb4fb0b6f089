// A view other than the plan reads its own route of the service, once for each version and only while it is on show.

import { setText } from "../base/dom.js";
import { asFailure, askService, millPath } from "../base/service.js";
import { sentence } from "../base/words.js";

const RETRY_MS = 2000;

/** @template Content */
export class Extract {
  /** @type {Content | null} */
  content = null;
  mill = "";
  askedVersion = 0;
  asking = false;

  /**
   * @param {string} name The name of the route, of the field that its answer holds, and of the view.
   * @param {() => void} onChange
   */
  constructor(name, onChange) {
    this.name = name;
    this.onChange = onChange;
  }

  /** @param {Plan} plan */
  follow({ mill, version }) {
    if (mill !== this.mill) {
      this.mill = mill;
      this.content = null;
      this.askedVersion = 0;
    }
    if (this.asking || version === this.askedVersion) return;
    this.askedVersion = version;
    this.fetch(mill);
  }

  /** @param {string} mill */
  async fetch(mill) {
    this.asking = true;
    try {
      const answer = await askService(`${millPath(mill)}/${this.name}`, this.name);
      if (mill === this.mill) this.content = answer[this.name];
      setText(`#${this.name} .fault`, "");
    } catch (error) {
      setText(`#${this.name} .fault`, `This may be out of date. ${sentence(asFailure(error).message)}`);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      this.askedVersion = 0;
    }
    this.asking = false;
    this.onChange();
  }
}
