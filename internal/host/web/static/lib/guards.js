// The prompts for the access token and the parental PIN. The server keeps both as cookies that no script can read.

import { ApiError, call, request } from "./api.js";
import { askDigits, askText } from "./dialogs.js";
import { t, tOr } from "./i18n.js";

export const pinDigits = { least: 4, most: 12 };

/**
 * Returns a refusal in the viewer's language.
 * @param {{code?: string}} error
 */
export function explain({ code }) {
  return tOr(`error.${code}`, t("error.internal"));
}

/** @param {Promise<unknown>} attempt */
async function complaint(attempt) {
  try {
    await attempt;
    return undefined;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return explain(error);
  }
}

/** Says whether the right token was given. */
export async function askToken() {
  const check = (/** @type {string} */ token) => complaint(request("POST", "session", { token }));
  return Boolean(await askText(t("token.title"), { note: t("token.note"), secret: true, check }));
}

/** Says whether the right PIN was given. */
export async function askPin() {
  const check = (/** @type {string} */ pin) => complaint(call("POST", "unlock", { pin }));
  return Boolean(await askDigits(t("pin.enter"), { most: pinDigits.most, secret: true, check }));
}
