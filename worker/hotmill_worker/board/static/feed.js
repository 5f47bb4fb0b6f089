// Keeping up with the service: ask for the version each second, and for the picture only when that has changed.

import { Refused, askJson, askService, millPath } from "./service.js";
import { spell } from "./words.js";

const POLL_MS = 1000;
const POLLS_PER_SURVEY = 5;

export class Feed {
  // `on` holds the callbacks mills(names, chosen), picture(picture) and state(state, detail, alarm).
  constructor(mill, staleAfter, on) {
    Object.assign(this, { mill, staleAfter, on, picture: null, polls: 0, healthy: true, heard: null });
    this.looking = Promise.resolve();
    this.poll();
  }

  choose(mill) {
    Object.assign(this, { mill, picture: null });
    this.on.picture(null);
    this.on.state("waiting", "", "");
  }

  async poll() {
    try {
      if (this.polls++ % POLLS_PER_SURVEY === 0 || !this.mill) await this.survey();
      await this.refresh();
      this.heard = Date.now();
    } catch (error) {
      this.polls = 0;
      this.lost(error instanceof Refused ? error.message : "does not answer");
    }
    setTimeout(() => this.poll(), POLL_MS);
  }

  async survey() {
    const [mills, health] = await Promise.all([askJson("api/mills"), askService("healthz")]);
    this.healthy = health.ok;
    this.mill ??= mills[0];
    this.on.mills(mills, this.mill);
  }

  // One at a time, so that a slow answer cannot replace a newer one.
  refresh() {
    const look = () => this.look();
    return (this.looking = this.looking.then(look, look));
  }

  async look() {
    const mill = this.mill;
    const newest = mill && (await askJson(`${millPath(mill)}/version`));
    const picture =
      newest && (newest.version === this.picture?.version ? this.picture : await askJson(`${millPath(mill)}/board`));
    if (mill !== this.mill) return;
    if (picture !== this.picture) this.on.picture(picture);
    this.picture = picture;
    if (picture) this.judge(newest.time - picture.published);
    else
      this.on.state("waiting", "", mill ? `The mill ${mill} has no schedule yet.` : "No mill has sent an event yet.");
  }

  // The age is by the service's clock, since a wall screen's own may be wrong.
  judge(age) {
    const detail = `version ${this.picture.version}, ${spell(age)} old`;
    if (!this.healthy)
      this.on.state("stale", detail, "Stale: the service cannot reschedule now, so new events are not in this plan.");
    else if (age > this.staleAfter)
      this.on.state("stale", detail, `Stale: there has been no new schedule for ${spell(age)}.`);
    else this.on.state("live", detail, "");
  }

  lost(why) {
    const since = this.heard ? `last contact ${spell((Date.now() - this.heard) / 1000)} ago` : "";
    const shown = this.picture ? " This is the last plan received, and may be out of date." : "";
    this.on.state("disconnected", since, `Disconnected: the service ${why}.${shown} Trying again.`);
  }
}
