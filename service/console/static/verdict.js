// Turns a verdict, a reverse look-up or a list of units into page content.
import { banner, facts, make } from "./dom.js";

const HEADLINES = { valid: "✓ Valid", ambiguous: "? Ambiguous", invalid: "✕ Not valid" };
const MARKS = { valid: "✓", invalid: "✕", unchecked: "–" };
const ELEMENTS = {
  name: "street name", post_type: "type", pre_type: "type", pre_directional: "direction", post_directional: "direction",
  postal_code: "ZIP code", city: "town", number_suffix: "suffix", number_prefix: "prefix",
};
const elementLabel = (element) => ELEMENTS[element] ?? element.replaceAll("_", " ");
const subtitle = (text) => make("h3", {}, text);

export function responders({ esn, agencies }) {
  const names = { psap: "PSAP", law: "Law", fire: "Fire", ems: "EMS" };
  const named = ([service, name]) => [name, [agencies[service]?.name, agencies[service]?.phone].filter(Boolean).join(", ")];
  const rows = [["ESN", esn], ...Object.entries(names).map(named)];
  return facts(rows.map(([name, value]) => [name, value || make("span", { className: "hint" }, "none in the data")]), "responders");
}

export function describePlacement({ method, accuracy_m: radius }, type) {
  if (type === "point") return radius ? `The middle of a square ${radius} m across` : "As typed";
  return {
    site: "A real address point",
    between_sites: `An estimate from known neighbours, within ${radius} m nine times in ten`,
    range: `An estimate from the road's range, within ${radius} m nine times in ten`,
    geometry: radius ? `On the road, within about ${radius} m` : "On the road",
  }[method];
}

export const coordinates = ({ lat, lon }) => `${lat.toFixed(6)}, ${lon.toFixed(6)}`;

export function crossStreets({ cross_streets: { low, high } }) {
  const [from, to] = [low, high].map((names) => names.join(" / "));
  return from && to ? `Between ${from} and ${to}` : from || to;
}

const warnings = (notices) => notices.map(({ message }) => make("p", { className: "warning" }, make("b", {}, "Note: "), message));

function chips(elements) {
  const items = Object.keys(MARKS).flatMap((state) =>
    elements[state].map((element) => make("li", { className: state }, `${MARKS[state]} ${elementLabel(element)} ${state}`)));
  return items.length > 0 && [subtitle("Elements"), make("ul", { className: "chips" }, items)];
}

function choices(title, candidates, describe, onPick) {
  const item = (candidate, at) => make("li", {}, make("button", { type: "button", onclick: () => onPick(candidate) },
    `${at + 1}. ${candidate.label}`, make("small", {}, describe(candidate))));
  return candidates.length > 0 && [subtitle(title), make("ul", { className: "choices" }, candidates.map(item))];
}

function describeDifferences({ differences, score, esn, agencies }) {
  const differs = differences.length ? `Differs in ${[...new Set(differences.map(elementLabel))].join(", ")}` : "Fits as typed";
  return [differs, `score ${Math.round(score * 100)}`, esn ? `ESN ${esn}` : agencies.fire?.name].filter(Boolean).join(" · ");
}

function otherResponders({ other_responders: others = [] }) {
  return others.map((other) => make("section", { className: "others" }, subtitle("Or else"), responders(other)));
}

function details(match) {
  const { address, location, msag } = match;
  return [
    subtitle("Who responds"), responders(match), otherResponders(match),
    subtitle("Where"),
    facts([
      ["Cross streets", crossStreets(match)],
      ["Numbers", match.ranges?.map(({ low, high }) => `${low}–${high}`).join(", ")],
      ["Landmark", address.landmark],
      ["To find it", address.location_info],
      ["Side", match.side && `${match.side[0].toUpperCase()}${match.side.slice(1)}, as the road is drawn`],
      ["Point", coordinates(location)],
      ["Placed as", describePlacement(location, match.type)],
      ["MSAG form", msag && [msag.street, msag.community].filter(Boolean).join(", ")],
    ]),
    extras(match),
  ];
}

function extras({ areas = {}, attributes = {} }) {
  const pairs = [...Object.entries(areas), ...Object.entries(attributes)];
  return pairs.length > 0 && [subtitle("Also"), facts(pairs, "extras")];
}

export const chosenView = (candidate) => make("section", { id: "chosen" }, make("h2", {}, candidate.label), details(candidate));

export function unitsView({ units, total }, onPick) {
  const name = ({ building, floor, unit, room }) => [building && `Bldg ${building}`, floor && `Fl ${floor}`, unit, room && `Rm ${room}`];
  const button = (unit) => make("button", { type: "button", title: unit.label, onclick: () => onPick(unit) }, name(unit).filter(Boolean).join(" · "));
  return total > 0 && [subtitle(`Units here (${total})`), make("div", { className: "units" }, units.map(button))];
}

function describeDistance({ type, location, distance_m: meters }) {
  const kind = { intersection: "intersection", milepost: "highway", street: "highway" }[type];
  return `${Math.round(meters)} m away · ${kind ?? (location.method === "site" ? "address point" : "estimate")}`;
}

export function verdictView({ status, match, reason, elements, candidates, warnings: notices }, onPick, units) {
  const isAPoint = match?.type === "point";
  const title = { valid: isAPoint ? "Nearest" : "Similar addresses", ambiguous: "Which one?", invalid: "Did you mean" }[status];
  return [
    banner(status, HEADLINES[status], match?.label, reason?.message),
    warnings(notices),
    match && details(match),
    choices(title, candidates, isAPoint ? describeDistance : describeDifferences, onPick),
    units,
    chips(elements),
  ];
}

export function pointView(answer, point, onPick) {
  const { name, heading, milepost, milepost_distance_m: meters } = answer.highway ?? {};
  const onIt = name && [`On ${name}`, heading, milepost && `${meters} m from ${milepost}`].filter(Boolean).join(", ");
  return [
    banner("point", "This point", coordinates(point), onIt || (answer.candidates.length === 0 && "No address is near it.")),
    warnings(answer.warnings),
    subtitle("Who responds here"), responders(answer), otherResponders(answer), extras(answer),
    choices("Nearest", answer.candidates, describeDistance, onPick),
  ];
}
