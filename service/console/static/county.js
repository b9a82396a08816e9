// What the console knows about the data in service: its distance units, and the services that it has agencies for.

export const METERS_PER_FOOT = 0.3048;
const METERS_PER_MILE = 1609.344;
const MIN_MILES = 0.3;
const MAX_EXACT_FEET = 100;
let current = { distance_units: "imperial", services: [] };

export function setStatus(status) {
  current = status;
}

/** Returns the latest answer from /v1/status. */
export const currentStatus = () => current;

export const isMetric = () => current.distance_units === "metric";

/** Returns a distance with its unit, rounded just as in the service's own messages. */
export function formatDistance(meters) {
  const write = (number, digits, unit) => `${number.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits })} ${unit}`;
  if (isMetric()) return Math.round(meters) < 1000 ? write(Math.max(1, meters), 0, "m") : write(meters / 1000, 1, "km");
  if (meters >= MIN_MILES * METERS_PER_MILE) return write(meters / METERS_PER_MILE, 1, "mi");
  const feet = meters / METERS_PER_FOOT;
  return write(feet < MAX_EXACT_FEET ? Math.max(1, feet) : 10 * Math.round(feet / 10), 0, "ft");
}
