// Everybody can read the rules and prices. An engineer can edit or upload them, with the usual preview and undo.

import { askForUpload } from "../acting/upload-form.js";
import { buttonAt, el, one, oneOf, pageData, setChildren } from "../base/dom.js";
import { Extract } from "./extract.js";
import { isPlainField, partFields } from "./rule-fields.js";

/** @typedef {Record<string, any>} Rules */

export class RulesView {
  /**
   * These are the rules that the form was filled in with.
   * @type {Rules}
   */
  basis = {};
  /** @type {Rules} */
  edited = {};
  /** @type {import("./rule-fields.js").Editing} */
  editing = {
    groups: () => Object.keys(this.edited.groups ?? {}),
    typed: () => this.host.changed(),
    reshaped: () => this.build(),
  };

  /** @param {import("../main.js").ViewHost} host */
  constructor(host) {
    this.host = host;
    /** @type {Extract<Rules>} */
    this.extract = new Extract("rules", host.changed);
    one("#rules form").onsubmit = (event) => {
      event.preventDefault();
      host.require("configure", () => this.propose());
    };
    one("#discard-rules").onclick = () => this.startFrom(this.extract.content ?? {});
    one("#upload-rules").onclick = () => host.require("configure", () => askForUpload("rules", host.propose));
    one("#download-rules").onclick = () => this.download();
  }

  get hasEdits() {
    return JSON.stringify(this.edited) !== JSON.stringify(this.basis);
  }

  /** @param {Plan} plan */
  show(plan) {
    this.extract.follow(plan);
    const inForce = this.extract.content ?? {};
    const isOutdated = JSON.stringify(inForce) !== JSON.stringify(this.basis);
    // Edits are kept until they are confirmed or discarded, whatever the other rules do in the meantime.
    const isSettled = !this.hasEdits || !this.extract.content;
    if (isOutdated && isSettled) return this.startFrom(inForce);
    const offered = this.host.offers("configure");
    oneOf(HTMLFieldSetElement, "#rules fieldset").disabled = !offered;
    one("#rules-commands").hidden = !offered;
    one("#rules-outdated").hidden = !isOutdated;
    one("#rules-read-only").hidden = offered;
    buttonAt("#preview-rules").disabled = !this.hasEdits;
    buttonAt("#discard-rules").disabled = !this.hasEdits;
  }

  /** @param {Rules} rules */
  startFrom(rules) {
    this.basis = rules;
    this.edited = structuredClone(rules);
    this.build();
  }

  build() {
    const fields = "max_turn_m" in this.edited ? (pageData.rules_form ?? []) : [];
    const boxed = fields.filter((field) => !isPlainField(field) && field.name in this.edited);
    // The prices are edited most often, so they come first.
    boxed.sort((left, right) => Number(right.name === "costs") - Number(left.name === "costs"));
    const loose = fields.filter((field) => !boxed.includes(field));
    const turnBox = el("div", "rule-box", el("h3", "", "A turn"), ...partFields(this.edited, this.editing, loose));
    setChildren("#rules fieldset", fields.length > 0 && turnBox, ...partFields(this.edited, this.editing, boxed));
    this.host.changed();
  }

  propose() {
    const action = { kind: "change_rules", rules: this.edited, replaces: this.basis };
    const revise = () => one("#preview-rules").focus();
    this.host.propose({ title: "Change the rules", action, revise, done: () => this.startFrom(this.basis) });
  }

  download() {
    const link = el("a");
    link.href = `data:application/json,${encodeURIComponent(JSON.stringify(this.extract.content, null, 2))}`;
    link.download = "rules.json";
    link.click();
  }
}
