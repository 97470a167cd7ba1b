// The one line in which the page speaks.

import { byId } from "./elements.js";

export function say(message, isError = false) {
  byId("status").textContent = message;
  byId("status").className = isError ? "error" : "";
}

export function complain(error) {
  say(error.message, true);
  byId("status").scrollIntoView({ block: "nearest" });
}
