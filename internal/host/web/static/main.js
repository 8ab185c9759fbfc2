// Starts the navigator.

import { ApiError, remedies } from "./lib/api.js";
import { box, connect, on } from "./lib/box.js";
import { askPin, askToken, explain } from "./lib/guards.js";
import { setLanguage, t } from "./lib/i18n.js";
import { reopen, start } from "./lib/shell.js";
import { toast } from "./lib/toast.js";
import { pages } from "./pages/index.js";

remedies.set("token", askToken);
remedies.set("pin-needed", askPin);

// No handler need catch a refusal: it ends the action, and is shown here.
addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof ApiError) {
    event.preventDefault();
    if (event.reason.code !== "cancelled") toast(explain(event.reason), { detail: event.reason.message, bad: true });
  }
});

// Until the box has answered, which may take a token, the language is the one last seen.
await setLanguage(localStorage.getItem("language") ?? "eng");
await connect();

/** Says whether the language has changed. */
function followLanguage() {
  localStorage.setItem("language", box.status.menu_language);
  return setLanguage(box.status.menu_language);
}

await followLanguage();
await start(pages);

const { version } = box.status;
on("status", async () => {
  if (box.status.version !== version) location.reload(); // a software update has brought new modules
  else if (await followLanguage()) reopen();
});

let dismiss = () => {};
on("connection", (up) => {
  dismiss();
  if (!up) dismiss = toast(t("error.offline"), { bad: true, lasting: true });
});
