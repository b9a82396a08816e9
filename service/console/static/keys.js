// The single-key shortcuts. A key presses the visible control that names it in `aria-keyshortcuts`.
import { byId } from "./dom.js";

const KEYS_IN_SEARCH_BOX = ["/", "?"];

/** Returns whether a key is text for the focused box. `isFreshLine` says that no address is being typed. */
function isTyping({ key, target }, isFreshLine) {
  if (target === byId("query")) return !(KEYS_IN_SEARCH_BOX.includes(key) && isFreshLine());
  return target.matches("input:not([type=checkbox], [type=file]), textarea, select");
}

/** Starts the shortcuts. `commands` has the keys that belong to no button. */
export function startKeys(commands, isFreshLine) {
  byId("show-keys").onclick = () => byId("keys-dialog").showModal();
  byId("close-keys").onclick = () => byId("keys-dialog").close();
  addEventListener("keydown", (event) => {
    const hasModifier = (event.ctrlKey || event.altKey || event.metaKey) && !event.getModifierState("AltGraph");
    if (hasModifier || event.repeat || event.key?.length !== 1 || document.querySelector("dialog[open]") || isTyping(event, isFreshLine)) return;
    const key = event.key.toLowerCase(); // many call takers keep Caps Lock on
    const control = [...document.querySelectorAll("[aria-keyshortcuts]")].find((node) => node.ariaKeyShortcuts === key && !node.closest("[hidden]"));
    if (!commands[key] && !control) return;
    event.preventDefault();
    if (commands[key]) commands[key]();
    else control.click();
  });
}
