// Turns a verdict, a reverse look-up or a list of units into page content.
import { candidatesView, nearbyView, optionsView } from "./candidates.js";
import { formatDistance } from "./county.js";
import { banner, facts, make } from "./dom.js";
import { coordinates, crossStreets, describePlacement, elementName } from "./places.js";
import { whoResponds } from "./responders.js";

const HEADLINES = { valid: "✓ Valid", ambiguous: "? Ambiguous", invalid: "✕ Not valid" };
const LIST_TITLES = { valid: "Similar addresses", ambiguous: "Which one?", invalid: "Did you mean" };
const ELEMENT_MARKS = { valid: "✓", invalid: "✕", unchecked: "–" };
// What a caution asks the call taker to confirm. Any other code is about the place.
const TO_CONFIRM = {
  esn_conflict: "who responds", zone_overlap: "who responds", on_boundary: "who responds", responders_uncertain: "who responds",
  near_zone: "who responds", outside_coverage: "who responds", unit_unknown: "the unit", place_unchecked: "the town",
  postal_code_differs: "the ZIP code", cross_street_far: "the cross street", roads_do_not_meet: "the road", similar_address: "the address",
};

const subtitle = (text) => make("h2", { className: "subtitle" }, text);
export const listCautions = (warnings) => warnings.filter(({ level }) => level === "caution");

/** Returns what a call taker should confirm, such as "the unit and who responds", or "" if nothing. */
export function whatToConfirm(warnings) {
  const subjects = new Set(listCautions(warnings).map(({ code }) => TO_CONFIRM[code] ?? "the location"));
  return new Intl.ListFormat("en").format(subjects);
}

const cautionsView = (warnings) => listCautions(warnings).map(({ message }) => make("p", { className: "warning" }, make("b", {}, "Caution: "), message));

const notesView = (warnings) => warnings.filter(({ level }) => level !== "caution").map(({ message }) => make("p", { className: "note" }, "Note: ", message));

function elementChips(elements) {
  const items = Object.entries(ELEMENT_MARKS).flatMap(([state, mark]) =>
    elements[state].map((element) => make("li", { className: state }, `${mark} ${elementName(element)} ${state}`)));
  return items.length > 0 && make("ul", { className: "chips", ariaLabel: "Elements" }, items);
}

/** Returns what is needed to dispatch to a place. */
function essentials(place) {
  const { address, location } = place;
  const where = [
    ["Cross streets", crossStreets(place)],
    ["Numbers", place.ranges?.map(({ low, high }) => `${low}–${high}`).join(", ")],
    ["Landmark", address.landmark],
    ["To find it", address.location_info],
    ["Position", location.accuracy_m && describePlacement(location, place.type)],
  ];
  return [whoResponds("Who responds", place), where.some(([, value]) => value) && [subtitle("Where"), facts(where)], extras(place)];
}

/** Returns the facts that are seldom needed, folded away. */
function moreDetails(place, elements) {
  const { location, msag, side } = place ?? {};
  const chips = elements && elementChips(elements);
  return (place || chips) && make("details", { className: "more" }, make("summary", {}, "More details"),
    place && facts([
      ["Point", coordinates(location)],
      ["Position", !location.accuracy_m && describePlacement(location, place.type)],
      ["Side", side && `${side[0].toUpperCase()}${side.slice(1)}, as the road is drawn`],
      ["MSAG form", msag && [msag.street, msag.community].filter(Boolean).join(", ")],
    ]),
    chips);
}

function extras({ areas = {}, attributes = {} }) {
  const pairs = [...Object.entries(areas), ...Object.entries(attributes)];
  return pairs.length > 0 && [subtitle("Other information"), facts(pairs, "extras")];
}

/** Returns a candidate that was picked, but whose label would not validate as this one place. */
export const chosenView = (candidate) => make("div", { id: "chosen", tabIndex: -1 },
  banner("point", "Your choice, not validated", candidate.label), essentials(candidate), moreDetails(candidate));

export function unitsView({ units, total }, onPick) {
  const name = ({ building, floor, unit, room }) => [building && `Bldg ${building}`, floor && `Fl ${floor}`, unit, room && `Rm ${room}`];
  const button = (unit) => make("button", { type: "button", title: unit.label, onclick: () => onPick(unit) }, name(unit).filter(Boolean).join(" · "));
  return total > 0 && [subtitle(`Units here (${total})`), make("div", { className: "units" }, units.map(button))];
}

function verdictBanner({ status, match, reason, ask, candidates, warnings }, onPick) {
  const toConfirm = match && whatToConfirm(warnings);
  const view = toConfirm
    ? banner("caution", `⚠ Valid, but confirm ${toConfirm}`, match.label)
    : banner(status, HEADLINES[status], match?.label ?? ask?.message);
  if (ask) view.append(optionsView(ask, candidates, onPick));
  // With a question, an ambiguous line's reason would only repeat the list below it.
  if (reason && !(ask && status === "ambiguous")) view.append(make("p", {}, reason.message));
  view.append(...cautionsView(warnings));
  return view;
}

/** Returns a verdict's content. `units` is a node that is filled in later. */
export function verdictView(verdict, onPick, units) {
  const { status, match, elements, candidates, warnings } = verdict;
  return [
    verdictBanner(verdict, onPick),
    notesView(warnings),
    match && essentials(match),
    match?.type === "point" ? nearbyView(candidates, onPick) : candidatesView(LIST_TITLES[status], verdict, onPick),
    units,
    moreDetails(match, elements),
  ];
}

export function pointView(answer, point, onPick) {
  const { name, heading, milepost, milepost_distance_m: meters } = answer.highway ?? {};
  const onHighway = name && [`On ${name}`, heading, milepost && `${formatDistance(meters)} from ${milepost}`].filter(Boolean).join(", ");
  const toConfirm = whatToConfirm(answer.warnings);
  const view = banner(toConfirm ? "caution" : "point", toConfirm ? `⚠ This point: confirm ${toConfirm}` : "This point",
    coordinates(point), onHighway || (answer.candidates.length === 0 && "No address is near this point."));
  view.append(...cautionsView(answer.warnings));
  return [view, notesView(answer.warnings), whoResponds("Who responds here", answer), extras(answer), nearbyView(answer.candidates, onPick)];
}
