// Signing in and out. Until a planner has a name, the board only reads.

import { one, setText } from "./dom.js";
import { askJson, tellService } from "./service.js";
import { sentence } from "./words.js";

export class Session {
  constructor(onChange) {
    Object.assign(this, { onChange, name: null });
    one("#sign-in").onclick = () => this.ask();
    one("#sign-out").onclick = () => this.signOut();
    one("#sign-in-dialog form").onsubmit = (event) => this.signIn(event);
    addEventListener("signed-out", () => this.check().then(() => one("#sign-in").hidden || this.ask()));
  }

  async check() {
    // Inside another page's frame, clicks may not be what they seem.
    const session = top === self ? await askJson("api/session").catch(() => undefined) : null;
    if (session !== undefined) this.adopt(session ?? { name: null, by_secret: false });
  }

  adopt({ name, by_secret }) {
    one("#sign-in").hidden = !by_secret || Boolean(name);
    one("#sign-out").hidden = !by_secret || !name;
    setText("#planner", name ?? "");
    if (name === this.name) return;
    this.name = name;
    this.onChange(name);
  }

  ask() {
    setText("#sign-in-fault", "");
    if (!one("#sign-in-dialog").open) one("#sign-in-dialog").showModal();
  }

  async signIn(event) {
    event.preventDefault();
    const { planner, secret } = event.target.elements;
    try {
      const session = await tellService("POST", "api/session", { name: planner.value.trim(), secret: secret.value });
      one("#sign-in-dialog").close();
      this.adopt(session);
    } catch (error) {
      setText("#sign-in-fault", sentence(error.message));
      secret.focus();
    }
    secret.value = "";
  }

  async signOut() {
    await tellService("DELETE", "api/session").catch((error) => alert(`You are still signed in: ${error.message}.`));
    await this.check();
  }
}
