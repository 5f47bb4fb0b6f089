// A form in a dialog makes an action. If the preview refuses it, the planner can go back to what they typed.

import { oneOf } from "../base/dom.js";

export class ActionForm {
  /** @param {string} selector The form's dialog. */
  constructor(selector) {
    this.selector = selector;
    this.dialog = oneOf(HTMLDialogElement, selector);
    this.form = oneOf(HTMLFormElement, `${selector} form`);
    this.form.reset();
    for (const field of this.form.querySelectorAll("input")) field.setCustomValidity("");
  }

  /** @param {string} name */
  field(name) {
    return oneOf(HTMLInputElement, `${this.selector} [name=${name}]`);
  }

  /**
   * @param {() => Wish | Promise<Wish | null>} read Makes the action from the fields, or null to keep the form open.
   * @param {(wish: Wish) => void} propose
   */
  open(read, propose) {
    this.form.onsubmit = async (event) => {
      event.preventDefault();
      const wish = await read();
      if (!wish) return;
      this.dialog.close();
      propose({ ...wish, revise: () => this.open(read, propose) });
    };
    this.dialog.showModal();
  }
}
