// Shows the question for the caller, and the numbered lists of places to pick from.
import { formatDistance } from "./county.js";
import { keyHint, make } from "./dom.js";
import { blockEnds, elementName } from "./places.js";
import { knownServices, responderName, SERVICE_NAMES } from "./responders.js";

const LAST_NUMBER_KEY = 9;
const WORD_BREAK = /([\s,]+)/;

/** Returns the options of a question. One that fits a single candidate picks it, and one that fits several narrows the list. */
export function optionsView({ options }, candidates, onPick) {
  const narrow = (indexes) => {
    const items = [...document.querySelectorAll("#result .choices > li")];
    items.forEach((item, index) => { item.hidden = !indexes.includes(index); });
    items[indexes[0]].firstChild.focus();
  };
  const button = ({ text, candidates: indexes }) => make("button",
    { type: "button", onclick: () => (indexes.length > 1 ? narrow(indexes) : onPick(candidates[indexes[0]])) },
    indexes.length === 1 && [keyHint(indexes[0] + 1), " "], text, indexes.length > 1 && ` (${indexes.length} places)`);
  return make("p", { className: "options" }, options.map(button));
}

function numberedList(title, candidates, describe, onPick) {
  const item = (candidate, index) => make("li", {}, make("button",
    { type: "button", ariaKeyShortcuts: index < LAST_NUMBER_KEY ? String(index + 1) : null, onclick: () => onPick(candidate) },
    make("span", { className: "number" }, index + 1), make("span", {}, describe(candidate))));
  return candidates.length > 0 && [make("h2", { className: "subtitle" }, title), make("ul", { className: "choices" }, candidates.map(item))];
}

const line = (parts, separator) => parts.length > 0 && make("small", {}, parts.map((part, index) => [index > 0 && separator, part]));

/** Returns candidates with their towns, cross streets and responders. What sets one apart is highlighted. */
export function candidatesView(title, { status, match, candidates }, onPick) {
  const places = match ? [match, ...candidates] : candidates;
  const markUnlessShared = (text, isTrueOf, among = places) => (among.every(isTrueOf) ? text : make("mark", {}, text));
  const words = ({ label }) => label.toUpperCase().split(WORD_BREAK);
  const located = places.filter(({ type }) => type !== "street"); // a whole street has no cross streets or responders

  const describe = (candidate) => {
    const label = candidate.label.split(WORD_BREAK).map((word) =>
      (WORD_BREAK.test(word) ? word : markUnlessShared(word, (place) => words(place).includes(word.toUpperCase()))));
    const ends = blockEnds(candidate).map((end) => markUnlessShared(end, (place) => blockEnds(place).includes(end), located));
    const responders = knownServices().filter((service) => responderName(candidate, service)).map((service) => {
      const name = responderName(candidate, service);
      return [`${SERVICE_NAMES[service]}: `, markUnlessShared(name, (place) => responderName(place, service) === name, located)];
    });
    const differences = [...new Set(candidate.differences.map(elementName))];
    return [
      make("span", { className: "label" }, label),
      ends.length > 0 && line([[ends.length > 1 ? "Between " : "Near ", ends[0]], ...ends.slice(1)], " and "),
      line(responders, " · "),
      status !== "ambiguous" && differences.length > 0 && make("small", {}, `Differs in ${differences.join(", ")}`),
    ];
  };
  return numberedList(title, candidates, describe, onPick);
}

export function nearbyView(candidates, onPick) {
  const describe = ({ label, type, location, distance_m: meters }) => {
    const kind = { intersection: "intersection", milepost: "highway", street: "highway" }[type] ?? (location.method === "site" ? "address point" : "estimate");
    return [make("span", { className: "label" }, label), make("small", {}, `${formatDistance(meters)} away · ${kind}`)];
  };
  return numberedList("Nearest", candidates, describe, onPick);
}
