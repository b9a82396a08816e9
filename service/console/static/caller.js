// The caller's position: reading and filling its boxes.
import { isMetric, METERS_PER_FOOT } from "./county.js";
import { byId } from "./dom.js";

const POSITION = /^\s*(-?\d+(?:\.\d+)?)[\s,]+(-?\d+(?:\.\d+)?)\s*$/;

/** Returns `lat`, `lon` and `radius_m`, or an empty object if the box is empty. */
export function readCallerPosition() {
  const text = byId("caller").value, found = POSITION.exec(text);
  if (!text.trim()) return {};
  if (!found) throw new Error("Give the caller's position as latitude and longitude, such as 43.025, -84.9995.");
  return { lat: found[1], lon: found[2], ...readCallerRadius() };
}

const metersPerUnit = () => (byId("radius-unit").value === "ft" ? METERS_PER_FOOT : 1);

export function readCallerRadius() {
  return byId("radius").value ? { radius_m: Number((byId("radius").value * metersPerUnit()).toFixed(2)) } : {};
}

/** Starts the radius in the data's units. The other can be chosen, since phone carriers give it in meters. */
export function startCallerPosition() {
  byId("radius-unit").value = isMetric() ? "m" : "ft";
}

export function focusCallerPosition() {
  byId("position").open = true;
  byId("caller").select();
  byId("caller").focus();
}

export function setCallerPosition({ lat, lon, radius_m: radius }) {
  byId("caller").value = lat && lon ? `${lat}, ${lon}` : "";
  if (radius !== undefined) byId("radius").value = Number((radius / metersPerUnit()).toFixed(1));
  if (lat && lon) byId("position").open = true;
}
