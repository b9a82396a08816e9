// The caller's position: its two boxes, and its circle on the map.
import { byId } from "./dom.js";

const POSITION = /^\s*(-?\d+(?:\.\d+)?)[\s,]+(-?\d+(?:\.\d+)?)\s*$/;

/** Returns `lat`, `lon` and `radius_m`, or an empty object if the box is empty. */
export function readCallerPosition() {
  const text = byId("caller").value, found = POSITION.exec(text);
  if (!text.trim()) return {};
  if (!found) throw new Error("Give the caller's position as latitude and longitude, such as 43.025, -84.9995.");
  return { lat: found[1], lon: found[2], ...readCallerRadius() };
}

export const readCallerRadius = () => (byId("radius").value ? { radius_m: byId("radius").value } : {});

export function setCallerPosition({ lat, lon, radius_m: radius }) {
  byId("caller").value = lat && lon ? `${lat}, ${lon}` : "";
  if (radius !== undefined) byId("radius").value = radius;
  if (lat && lon) byId("position").open = true;
}
