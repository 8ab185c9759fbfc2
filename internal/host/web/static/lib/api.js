// Calls /api/v1.

/** A refusal. Its code is the API's, or "offline", or "cancelled" if the viewer would not answer a prompt. */
export class ApiError extends Error {
  /**
   * @param {string} code
   * @param {string} [message] The cause, in English.
   * @param {any} [answer] The whole reply.
   */
  constructor(code, message, answer) {
    super(message);
    this.answer = answer;
    this.code = code;
  }
}

/**
 * What can cure a refusal, by its code. If the remedy says that it has, the call is made again.
 * @type {Map<string, () => Promise<boolean>>}
 */
export const remedies = new Map();

/**
 * The remedies under way. Calls that are refused together share one prompt.
 * @type {Map<string, Promise<boolean>>}
 */
const asking = new Map();

/**
 * Makes one request, with no remedy.
 * @param {string} method
 * @param {string} path After /api/v1/.
 * @param {unknown} [body]
 * @returns {Promise<any>}
 */
export async function request(method, path, body) {
  const sent = body === undefined ? {} : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(`api/v1/${path}`, { method, ...sent }).catch(() => {
    throw new ApiError("offline");
  });
  const answer = await response.json().catch(() => undefined); // none, or a proxy's page
  if (!response.ok) throw new ApiError(answer?.code ?? "internal", answer?.error ?? `HTTP ${response.status}`, answer);
  if (answer === undefined && response.status === 200) throw new ApiError("offline");
  return answer;
}

/**
 * Makes a request, and asks the viewer for the token or the PIN if it needs them.
 * @type {typeof request}
 */
export async function call(method, path, body) {
  for (let tries = 0; ; tries++) {
    try {
      return await request(method, path, body);
    } catch (error) {
      const { code } = /** @type {ApiError} */ (error);
      const remedy = remedies.get(code);
      if (!remedy || tries === remedies.size) throw error;
      if (!asking.has(code)) asking.set(code, remedy().finally(() => asking.delete(code)));
      if (!(await asking.get(code))) throw new ApiError("cancelled");
    }
  }
}

/**
 * @param {string} path
 * @param {Record<string, string>} [query]
 */
export function get(path, query) {
  return call("GET", query ? `${path}?${new URLSearchParams(query)}` : path);
}

/**
 * A `catch` for what is fetched in the background and will be fetched again: the viewer is not told.
 * @param {unknown} error
 * @returns {undefined}
 */
export function quietly(error) {
  if (!(error instanceof ApiError)) throw error;
  return undefined;
}
