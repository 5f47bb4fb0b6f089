// This form uploads a table of slabs or a file of rules. The service reads it as the commands do.

import { every, setText } from "../base/dom.js";
import { zone } from "../base/times.js";
import { ActionForm } from "./form.js";

// In base64, a file of this size just fits into the largest request that the service takes.
const LARGEST_UPLOAD_MB = 6;
const TABLE_OPTIONS = ["columns", "default", "decimal", "date_order", "clock_change", "sheet", "encoding"];

/**
 * @param {File} file
 * @returns {Promise<string>}
 */
function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",").at(-1) ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/**
 * @param {"slabs" | "rules"} content
 * @param {(wish: Wish) => void} propose
 */
export function askForUpload(content, propose) {
  const form = new ActionForm("#upload-dialog");
  const chooser = form.field("file");
  setText("#upload-dialog h3", `Upload ${content}`);
  setText("#upload-dialog .zone", zone);
  for (const part of every("#upload-dialog [data-for]")) part.hidden = part.dataset.for !== content;
  chooser.onchange = () => {
    const isTooLarge = (chooser.files?.[0]?.size ?? 0) > LARGEST_UPLOAD_MB * 1e6;
    chooser.setCustomValidity(isTooLarge ? `The file is larger than ${LARGEST_UPLOAD_MB} MB.` : "");
  };

  async function read() {
    const [file] = chooser.files ?? [];
    // A browser will not read a file that has been saved again since it was chosen.
    const base64 = await base64Of(file).catch(() => null);
    if (base64 === null) {
      chooser.value = "";
      chooser.setCustomValidity("The file has changed or gone. Choose it again.");
      chooser.reportValidity();
      return null;
    }
    const typed = new FormData(form.form);
    const options = Object.fromEntries(TABLE_OPTIONS.map((name) => [name, typed.get(name) || null]));
    const flags = { bring_back: typed.has("bring_back"), skip_bad_rows: typed.has("skip_bad_rows") };
    const upload = { name: file.name, base64, timezone: zone, ...options, ...flags };
    return { title: `Upload the ${content} in ${file.name}`, action: { kind: `upload_${content}`, upload } };
  }

  form.open(read, propose);
}
