// The links above the list download what it shows.

import { oneOf, pageData } from "../base/dom.js";
import { millPath, serviceUrl } from "../base/service.js";
import { zone } from "../base/times.js";

/**
 * @param {Plan | null} livePlan
 * @param {string} shiftQuery The query that names a past shift, if one is on show.
 */
export function showDownloads(livePlan, shiftQuery) {
  for (const format of ["csv", "xlsx"]) {
    const link = oneOf(HTMLAnchorElement, `#download-${format}`);
    link.hidden = !livePlan;
    if (pageData.saved) {
      link.href = `data:application/octet-stream;base64,${pageData.saved.downloads[format]}`;
      link.download = `rolling-list.${format}`;
    } else if (livePlan) {
      const file = shiftQuery ? `history.${format}?${shiftQuery}&` : `rolling-list.${format}?`;
      link.href = serviceUrl(`${millPath(livePlan.mill)}/${file}timezone=${encodeURIComponent(zone)}`);
    }
  }
}
