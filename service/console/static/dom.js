// Helpers that build the page. They use nodes and never markup, so text from the data cannot become HTML.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...present(children));
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Returns a definition list of the pairs that have a value. */
export function facts(pairs, className = "") {
  const rows = pairs.filter(([, value]) => value).map(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]);
  return make("dl", { className }, rows);
}

export function banner(tone, headline, official, detail) {
  return make("div", { className: `banner ${tone}` },
    make("strong", {}, headline),
    official && make("p", { className: "official" }, official),
    detail && make("p", {}, detail));
}

/** Returns a key's name as it is shown on a control. A screen reader learns it from `aria-keyshortcuts` instead. */
export const keyHint = (key) => make("kbd", { ariaHidden: "true" }, key);

/** Returns a button that a single key presses too. */
export const keyButton = (key, name, onclick) => make("button", { type: "button", ariaKeyShortcuts: key, onclick }, name, " ", keyHint(key));

/** Says that something was done, without moving the focus. An empty text clears it. */
export function announce(text) {
  byId("done").textContent = text;
}

export const themeColor = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export const count = (number) => number.toLocaleString("en-US");

/** Wraps a task so that its error is shown on the page, unless a newer request canceled it. */
export function showingErrors(task) {
  return async (...args) => {
    try {
      await task(...args);
      byId("trouble").hidden = true;
    } catch (error) {
      if (error.name === "AbortError") return;
      byId("trouble").textContent = error.message;
      byId("trouble").hidden = false;
    }
  };
}
