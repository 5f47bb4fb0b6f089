// The session knows who has signed in, and so what the board may offer. The service checks each request again.

import { inputAt, one, oneOf, setText, toast } from "../base/dom.js";
import { asFailure, askService, changeSession } from "../base/service.js";
import { sentence } from "../base/words.js";

export class Session {
  /**
   * This stays null wherever nobody can act: in a saved file, and inside another page's frame.
   * @type {Login | null}
   */
  login = null;
  /** @type {(() => void) | null} */
  afterSignIn = null;
  /** This counts the times that somebody has signed in or out on this page. */
  changes = 0;
  dialog = oneOf(HTMLDialogElement, "#sign-in-dialog");

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    one("#sign-in").onclick = () => this.askToSignIn(null);
    one("#sign-out").onclick = () => this.signOut();
    one("#sign-in-dialog form").onsubmit = (event) => {
      event.preventDefault();
      this.signIn();
    };
    addEventListener("signed-out", async () => {
      await this.check();
      if (this.login && !this.name) this.askToSignIn(null);
    });
  }

  get name() {
    return this.login?.name ?? null;
  }

  /**
   * @param {Right} right
   * @param {string} mill
   */
  may(right, mill) {
    return Boolean(this.login?.rights?.includes(right)) && (this.login?.mills?.includes(mill) ?? true);
  }

  /**
   * Somebody who is signed out is offered the actions too, and is asked to sign in on choosing one.
   * @param {Right} right
   * @param {string} mill
   */
  offers(right, mill) {
    return this.name ? this.may(right, mill) : this.login !== null;
  }

  /**
   * Runs `act` at once, or else after a sign-in that gives the right.
   * @param {Right} right
   * @param {string} mill
   * @param {() => void} act
   */
  require(right, mill, act) {
    const actIfAllowed = () => {
      if (this.may(right, mill)) act();
      else toast(`The login ${this.name} may not do this.`);
    };
    if (this.name) actIfAllowed();
    else this.askToSignIn(actIfAllowed);
  }

  async check() {
    // Inside another page's frame, clicks may not be what they seem.
    if (window.top !== window.self) return;
    const { changes } = this;
    const login = await askService("api/session", "name").catch(() => null);
    // An answer that was on its way while somebody signed in or out is no longer true.
    if (login && changes === this.changes) this.adopt(login);
  }

  /** @param {Login} login */
  adopt(login) {
    if (JSON.stringify(login) === JSON.stringify(this.login)) return;
    this.login = login;
    one("#sign-in").hidden = Boolean(login.name);
    one("#sign-out").hidden = !login.by_secret || !login.name;
    setText("#planner", login.name ?? "");
    setText("#role", login.role ?? "");
    this.onChange();
  }

  /** @param {(() => void) | null} afterSignIn */
  askToSignIn(afterSignIn) {
    const hasLogins = this.login?.writing !== false;
    const bySecret = hasLogins && Boolean(this.login?.by_secret);
    this.afterSignIn = afterSignIn;
    one("#no-logins").hidden = hasLogins;
    one("#by-proxy").hidden = !hasLogins || bySecret;
    one("#by-secret").hidden = !bySecret;
    one("#sign-in-dialog [type=submit]").hidden = !bySecret;
    setText("#sign-in-fault", "");
    if (!this.dialog.open) this.dialog.showModal();
  }

  async signIn() {
    const name = inputAt("#by-secret [name=planner]").value.trim();
    const secret = inputAt("#by-secret [name=secret]");
    try {
      const login = await changeSession("POST", { name, secret: secret.value });
      this.changes += 1;
      this.dialog.close();
      this.adopt(login);
      this.afterSignIn?.();
    } catch (error) {
      setText("#sign-in-fault", sentence(asFailure(error).message));
      secret.focus();
    }
    secret.value = "";
  }

  async signOut() {
    try {
      await changeSession("DELETE");
      this.changes += 1;
    } catch (error) {
      alert(`You are still signed in: ${asFailure(error).message}.`);
    }
    await this.check();
    // Where reading needs a login, the plan must not stay on the screen of somebody who has signed out.
    if (this.login?.read_login && !this.name) location.reload();
  }
}
