// Shows who responds, and works out where two sets of responders differ.
import { currentStatus } from "./county.js";
import { facts, make } from "./dom.js";

export const SERVICE_NAMES = { law: "Law", fire: "Fire", ems: "EMS", psap: "PSAP", esn: "ESN" };

/** Returns a place's agency for one service, or its ESN. */
export const responderName = (place, service) => (service === "esn" ? place.esn : place.agencies[service]?.name);

/** Returns the services that the county has any data for. */
export const knownServices = () => Object.keys(SERVICE_NAMES).filter((service) => currentStatus().services.includes(service));

/** Returns the services for which `other` names a different agency or ESN than `place` does. */
export const differingServices = (place, other) =>
  knownServices().filter((service) => responderName(other, service) && responderName(other, service) !== responderName(place, service));

export function respondersView(place, services = knownServices()) {
  const describe = (service) => [responderName(place, service), place.agencies[service]?.phone].filter(Boolean).join(", ");
  const rows = services.map((service) => [SERVICE_NAMES[service], describe(service) || make("span", { className: "hint" }, "Not in the data")]);
  return facts(rows, "responders");
}

/** Returns the "Who responds" section. Those who may respond instead show only what differs. */
export function whoResponds(title, place) {
  const otherView = (other) => make("div", { className: "others" }, make("b", {}, "Or else"), respondersView(other, differingServices(place, other)));
  return knownServices().length > 0 && [make("h2", { className: "subtitle" }, title), respondersView(place), (place.other_responders ?? []).map(otherView)];
}

/** Returns the zone layers whose boundaries an answer is in doubt about, in the order to show them. */
export function layersInDoubt(place, warnings = []) {
  const differing = (place.other_responders ?? []).flatMap((other) => differingServices(place, other));
  const uncovered = warnings.flatMap((warning) => warning.zone_layers ?? []);
  return Object.keys(SERVICE_NAMES).filter((service) => differing.includes(service) || uncovered.includes(service));
}
