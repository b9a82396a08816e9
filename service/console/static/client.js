// Requests to the service, with the API key if it needs one.
import { byId } from "./dom.js";

const KEY = "lvf-key";
const inFlight = new Map();
let keyPrompt = null;

export const hasKey = () => Boolean(sessionStorage.getItem(KEY));

export function askForKey() {
  const dialog = byId("key-dialog");
  keyPrompt ??= new Promise((resolve) => {
    if (hasKey()) byId("key-note").textContent = "That key was not accepted. Try another.";
    dialog.oncancel = (event) => event.preventDefault();
    byId("key-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(KEY, byId("key").value.trim().replace(/[^ -~]/g, "?"));
      byId("key").value = "";
      dialog.close();
      keyPrompt = null;
      resolve();
    };
    dialog.showModal();
  });
  return keyPrompt;
}

/** Sends a request, and asks the user for an API key until one is accepted. */
export async function send(url, options = {}) {
  for (;;) {
    const headers = { ...options.headers, ...(hasKey() && { "X-API-Key": sessionStorage.getItem(KEY) }) };
    const response = await fetch(url, { ...options, headers }).catch((error) => {
      throw error.name === "AbortError" ? error : new Error("The service cannot be reached. Check the network, and try again.");
    });
    if (response.status !== 401) return response;
    await askForKey();
  }
}

/** Returns a successful response, or throws the service's own message. */
export async function checkResponse(response) {
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The request failed with HTTP status ${response.status}. Try again.`);
}

export function cancel(channel) {
  inFlight.get(channel)?.abort();
}

/** Fetches JSON. A newer request on the same channel cancels the older one, so a slow answer never overwrites a later one. */
export async function get(path, parameters = {}, channel = path) {
  cancel(channel);
  const controller = new AbortController();
  inFlight.set(channel, controller);
  const entries = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null);
  const response = await send(`${path}?${new URLSearchParams(entries)}`, { signal: controller.signal });
  return (await checkResponse(response)).json();
}
