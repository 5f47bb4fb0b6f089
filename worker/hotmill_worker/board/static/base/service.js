// The page asks the service through this file. A proxy may stand between them, and answer in the service's place.

const READ_PATIENCE_MS = 5000;
const WRITE_PATIENCE_MS = 30000;

export const STATUS = { unanswered: 0, signedOut: 401, forbidden: 403, notFound: 404, refused: 409, rejected: 422 };
const UNHEALTHY = 503;

// The page's own address may hold a login, which `fetch` refuses, or end in a prefix with no final slash.
const SERVICE_BASE = location.origin + location.pathname.replace(/\/?$/, "/");

/** @param {string} path */
export const serviceUrl = (path) => SERVICE_BASE + path;

/** @param {string} mill */
export const millPath = (mill) => `api/mills/${encodeURIComponent(mill)}`;

/** A request that did not get the answer it asked for. */
export class Failure extends Error {
  /**
   * @param {string} why
   * @param {number} status The status that the service itself gave, or STATUS.unanswered.
   */
  constructor(why, status = STATUS.unanswered) {
    super(why);
    this.status = status;
  }
}

/**
 * Any other error is a fault of the page, and is thrown on.
 * @param {unknown} error
 */
export function asFailure(error) {
  if (error instanceof Failure) return error;
  throw error;
}

/**
 * No redirect is followed. The service gives none, and a proxy's sign-in page at the end of one looks like success.
 * @param {string} path
 * @param {RequestInit} request
 */
async function reach(path, request) {
  const signal = AbortSignal.timeout(request.method ? WRITE_PATIENCE_MS : READ_PATIENCE_MS);
  // With this header, a 401 from the service does not bring up the browser's own dialog for a login.
  const headers = { ...request.headers, "X-Requested-With": "fetch" };
  const options = /** @type {const} */ ({ cache: "no-store", redirect: "manual", headers, signal });
  const response = await fetch(serviceUrl(path), { ...request, ...options }).catch(() => null);
  if (!response) throw new Failure("the service does not answer");
  if (response.type === "opaqueredirect") {
    throw new Failure("the plant's sign-in has run out: open the board in a new tab and sign in there");
  }
  return response;
}

/**
 * @param {string} path
 * @param {RequestInit} request
 * @param {string} expected A field that the service's answer has, and a proxy's would not.
 * @returns {Promise<any>}
 */
async function exchange(path, request, expected) {
  const response = await reach(path, request);
  const answer = await response.json().catch(() => null);
  if (response.ok && answer?.[expected] !== undefined) return answer;
  if (response.ok || typeof answer?.error !== "string") {
    throw new Failure(`a proxy answers in place of the service, with status ${response.status}`);
  }
  throw new Failure(answer.error, response.status);
}

/**
 * @param {string} path
 * @param {string} expected A field that the answer must have.
 */
export const askService = (path, expected) => exchange(path, {}, expected);

/**
 * @param {string} path
 * @returns {Promise<any[]>}
 */
export const askList = (path) => askService(path, "length");

/** A proxy may hide the health check, so only the service's own word counts as ill health. */
export async function isServiceHealthy() {
  const response = await reach("healthz", {}).catch(() => null);
  return response?.status !== UNHEALTHY;
}

/**
 * @param {string} method
 * @param {unknown} content
 */
function jsonRequest(method, content, type = "application/json") {
  return { method, headers: { "Content-Type": type }, body: JSON.stringify(content) };
}

/**
 * @param {"POST" | "DELETE"} method
 * @param {object} [credentials]
 * @returns {Promise<Login>}
 */
export const changeSession = (method, credentials) => exchange("api/session", jsonRequest(method, credentials), "name");

/** @param {unknown} error */
function announceSignedOut(error) {
  if (asFailure(error).status === STATUS.signedOut) dispatchEvent(new Event("signed-out"));
  throw error;
}

/**
 * @param {string} mill
 * @param {object[]} events
 * @param {string} comment The planner's own words for the log, if any.
 * @returns {Promise<{version?: number}>} The version is absent while the events wait on the mill's stream.
 */
export function sendEvents(mill, events, comment) {
  const commented = comment ? events.map((event) => ({ ...event, comment })) : events;
  const request = jsonRequest("POST", commented, "application/cloudevents-batch+json");
  return exchange(`${millPath(mill)}/events`, request, "entries").catch(announceSignedOut);
}

/**
 * @param {string} mill
 * @param {Action} action
 * @param {string} expected A field that the answer must have.
 */
export function askPreview(mill, action, expected = "picture") {
  return exchange(`${millPath(mill)}/preview`, jsonRequest("POST", action), expected).catch(announceSignedOut);
}
