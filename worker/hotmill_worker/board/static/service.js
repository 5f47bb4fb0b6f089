// Asking the service. Every path is relative, so that a proxy may put the board under any prefix.

const PATIENCE_MS = 5000;
const WRITE_PATIENCE_MS = 30000;

export const millPath = (mill) => `api/mills/${encodeURIComponent(mill)}`;

export class Refused extends Error {
  constructor(status, why) {
    super(why);
    this.status = status;
  }
}

export const askService = (path) => fetch(path, { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });

// Null for what the service does not have, such as a mill without a schedule.
export async function askJson(path) {
  const response = await askService(path);
  if (response.status === 404) return null;
  if (response.ok) return response.json();
  const why = response.status === 503 ? "cannot reach Redis" : `answers with error ${response.status}`;
  throw new Refused(response.status, why);
}

// Throws Refused, with the service's own words; its status is 0 if no answer came.
export async function tellService(method, path, content, type = "application/json") {
  const signal = AbortSignal.timeout(WRITE_PATIENCE_MS);
  const request = { method, headers: { "Content-Type": type }, body: JSON.stringify(content), signal };
  const response = await fetch(path, request).catch(() => {
    throw new Refused(0, "the service does not answer");
  });
  const answer = await response.json().catch(() => ({}));
  if (response.status === 401 && path !== "api/session") dispatchEvent(new Event("signed-out"));
  if (!response.ok) throw new Refused(response.status, answer.error ?? `error ${response.status}`);
  return answer;
}

export const sendEvents = (mill, events) =>
  tellService("POST", `${millPath(mill)}/events`, events, "application/cloudevents-batch+json");

export const askPreview = (mill, action) => tellService("POST", `${millPath(mill)}/preview`, action);
