// The search box's list of suggestions, as an ARIA combobox.
import { cancel, get } from "./client.js";
import { byId, fill, make } from "./dom.js";

const PAUSE_MS = 90;

export function startTypeahead(near, onChoice) {
  const input = byId("query"), list = byId("suggestions");
  let suggestions = [], active = -1, timer;

  function show(found) {
    suggestions = found;
    fill(list, found.map(({ label }, at) => make("li", {
      id: `suggestion-${at}`,
      role: "option",
      onmousedown: (event) => { event.preventDefault(); choose(at); },
    }, label)));
    list.hidden = !found.length;
    input.ariaExpanded = String(found.length > 0);
    highlight(-1);
  }

  function highlight(at) {
    active = at;
    [...list.children].forEach((item, position) => { item.ariaSelected = String(position === at); });
    if (at < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `suggestion-${at}`);
  }

  function close() {
    clearTimeout(timer);
    cancel("v1/suggest");
    show([]);
  }

  function choose(at) {
    const { label } = suggestions[at];
    close();
    onChoice(label);
  }

  input.oninput = () => {
    clearTimeout(timer);
    highlight(-1);
    if (input.value.trim().length < 2) return close();
    // A failure here is not worth a message: the search itself will say what is wrong.
    timer = setTimeout(() => get("v1/suggest", { q: input.value, ...near() }).then((answer) => show(answer.suggestions), () => {}), PAUSE_MS);
  };
  input.onblur = close;
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], stops = suggestions.length + 1;
    if (step && suggestions.length) highlight(((active + 1 + step + stops) % stops) - 1);
    else if (event.key === "Enter" && active >= 0) choose(active);
    else if (event.key === "Escape" && suggestions.length) close();
    else return;
    event.preventDefault();
  };
  return close;
}
