// Describes a place in words.
import { formatDistance } from "./county.js";

const ELEMENT_NAMES = {
  name: "street name", post_type: "type", pre_type: "type", pre_directional: "directional", post_directional: "directional",
  postal_code: "ZIP code", city: "town", number_suffix: "suffix", number_prefix: "prefix",
};

export const elementName = (element) => ELEMENT_NAMES[element] ?? element.replaceAll("_", " ");

export const coordinates = ({ lat, lon }) => `${lat.toFixed(6)}, ${lon.toFixed(6)}`;

/** Returns the cross streets at each end of a place's block that has any. */
export const blockEnds = ({ cross_streets: { low, high } }) => [low, high].map((names) => names.join(" / ")).filter(Boolean);

export function crossStreets(place) {
  const ends = blockEnds(place);
  return ends.length > 1 ? `Between ${ends.join(" and ")}` : ends[0];
}

export function describePlacement({ method, accuracy_m: meters }, type) {
  const radius = meters && formatDistance(meters);
  if (type === "point") return radius ? `The center of a square ${radius} across` : "As typed";
  return {
    site: "A real address point",
    between_sites: `Estimated from neighboring address points, within ${radius} nine times in ten`,
    range: `Estimated from the road's address range, within ${radius} nine times in ten`,
    geometry: radius ? `On the road, within about ${radius}` : "On the road",
  }[method];
}
