// The single-key shortcuts. A key presses the visible control that names it in `aria-keyshortcuts`.
import { announce, byId } from "./dom.js";

const KEYS_IN_SEARCH_BOX = ["/", "?"];

/** Returns whether a key is text for the focused box. `isFreshLine` says that no address is being typed. */
function isTyping({ key, target }, isFreshLine) {
  if (target === byId("query")) return !(KEYS_IN_SEARCH_BOX.includes(key) && isFreshLine());
  return target.matches("input:not([type=checkbox], [type=file]), textarea, select");
}

/** Returns whether a key suggests that an address is being typed outside the search box. */
function isStrayText({ key, target }) {
  if (key === " ") return !target.matches("button, summary, input");
  const listed = [...byId("keys-dialog").querySelectorAll("kbd")].map((node) => node.textContent);
  return /[a-z]/i.test(key) && !listed.includes(key.toLowerCase());
}

/** Starts the shortcuts. `commands` has the keys that belong to no button. */
export function startKeys(commands, isFreshLine) {
  byId("show-keys").onclick = () => byId("keys-dialog").showModal();
  byId("close-keys").onclick = () => byId("keys-dialog").close();
  // Without a pause, the rest of a stray address would pick candidates, overwrite the clipboard and file a report.
  let isPaused = false;
  const resume = () => {
    if (isPaused) announce("");
    isPaused = false;
  };
  addEventListener("pointerdown", resume);
  addEventListener("keydown", (event) => {
    if (["/", "?", "Escape", "Tab"].includes(event.key)) resume();
    const hasModifier = (event.ctrlKey || event.altKey || event.metaKey) && !event.getModifierState("AltGraph");
    if (hasModifier || event.repeat || event.key?.length !== 1 || document.querySelector("dialog[open]") || isTyping(event, isFreshLine)) return;
    isPaused ||= isStrayText(event);
    if (isPaused) {
      event.preventDefault();
      announce("You are typing outside the search box. Press / to start a new search, or Esc to continue with this answer.");
      byId("done").scrollIntoView({ block: "nearest" });
      return;
    }
    const key = event.key.toLowerCase(); // many call takers keep Caps Lock on
    const control = [...document.querySelectorAll("[aria-keyshortcuts]")].find((node) => node.ariaKeyShortcuts === key && !node.closest("[hidden]"));
    if (!commands[key] && !control) return;
    event.preventDefault();
    if (commands[key]) commands[key]();
    else control.click();
  });
}
