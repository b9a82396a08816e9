// Requests to the service, with the API key if it needs one.
import { byId } from "./dom.js";

const KEY = "lvf-key";
const inFlight = new Map();
let asking = null;

export const hasKey = () => Boolean(sessionStorage.getItem(KEY));

export function askForKey() {
  const dialog = byId("key-dialog");
  asking ??= new Promise((resolve) => {
    if (hasKey()) byId("key-note").textContent = "That key was not accepted. Try another.";
    dialog.oncancel = (event) => event.preventDefault();
    byId("key-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(KEY, byId("key").value.trim().replace(/[^ -~]/g, "?"));
      byId("key").value = "";
      dialog.close();
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

export async function send(url, options = {}) {
  for (;;) {
    const headers = { ...options.headers, ...(hasKey() && { "X-API-Key": sessionStorage.getItem(KEY) }) };
    const response = await fetch(url, { ...options, headers }).catch((error) => {
      throw error.name === "AbortError" ? error : new Error("The service cannot be reached.");
    });
    if (response.status !== 401) return response;
    await askForKey();
  }
}

export async function succeeded(response) {
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The service answered ${response.status}.`);
}

export function cancel(lane) {
  inFlight.get(lane)?.abort();
}

/** A newer request in a lane cancels the older one, so a slow answer never overwrites a later one. */
export async function get(path, parameters = {}, lane = path) {
  cancel(lane);
  const controller = new AbortController();
  inFlight.set(lane, controller);
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null);
  const response = await send(`${path}?${new URLSearchParams(given)}`, { signal: controller.signal });
  return (await succeeded(response)).json();
}
