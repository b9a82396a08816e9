// What a search puts on the map: its match, its segment, its candidates.
import { cancel, get } from "./client.js";
import { make } from "./dom.js";

const BLUE = "#1660a8", AMBER = "#b26a00", RED = "#b3261e";
const REAL = { radius: 8, color: "#fff", weight: 3, fillColor: BLUE, fillOpacity: 1, className: "real-point" };
const ESTIMATE = { radius: 7, color: AMBER, weight: 3, fillColor: "#fff", fillOpacity: 1, className: "estimate" };

export const toLatLngs = (points) => (typeof points[0] === "number" ? [points[1], points[0]] : points.map(toLatLngs));

/** Adds a permanent tooltip. Leaflet reads a string as HTML, so it is always given a node. */
function addLabel(layer, text, direction = "top", gap = 9) {
  const offset = { top: [0, -gap], bottom: [0, gap], left: [-gap, 0], right: [gap, 0] }[direction];
  return layer.bindTooltip(make("span", {}, text), { permanent: true, direction, offset });
}

export class Marks {
  constructor(map) {
    this.map = map;
    map.createPane("marks").style.zIndex = 430;
    this.style = { renderer: L.svg({ pane: "marks" }), interactive: false };
    this.marks = L.layerGroup().addTo(map);
    this.caller = L.featureGroup().addTo(map);
    this.segment = L.layerGroup().addTo(map);
  }

  clearMarks() {
    cancel("v1/map/segment");
    this.marks.clearLayers();
    this.segment.clearLayers();
  }

  /** Shows the caller's position until the next search. Every view is widened to include it. */
  showCaller({ lat, lon, radius_m: radius }) {
    this.caller.clearLayers();
    if (lat !== undefined) addLabel(this.circle(this.caller, { lat, lon, radius_m: radius }), "Caller", "bottom");
  }

  circle(layer, { lat, lon, radius_m: radius }) {
    const at = [Number(lat), Number(lon)];
    if (Number(radius)) L.circle(at, { ...this.style, radius: Number(radius), color: RED, weight: 2, fillOpacity: 0.06, className: "caller" }).addTo(layer);
    return L.circleMarker(at, { ...this.style, radius: 6, color: "#fff", weight: 2, fillColor: RED, fillOpacity: 1 }).addTo(layer);
  }

  fit(bounds, options) {
    if (this.caller.getLayers().length) bounds.extend(this.caller.getBounds());
    if (bounds.isValid()) this.map.fitBounds(bounds, { padding: [70, 70], animate: false, ...options });
  }

  dot({ lat, lon, accuracy_m: radius }) {
    return L.circleMarker([lat, lon], { ...this.style, ...(radius === null ? REAL : ESTIMATE) }).addTo(this.marks);
  }

  async showMatch({ location, address, label, type }) {
    const at = L.latLng(location.lat, location.lon), radius = location.accuracy_m;
    this.clearMarks();
    if (radius) L.circle(at, { ...this.style, radius, color: AMBER, weight: 2, dashArray: "6 5", fillOpacity: 0.1, className: "accuracy" }).addTo(this.marks);
    this.fit(at.toBounds(Math.max(240, 3 * radius)), { maxZoom: type === "street" ? 16 : 18, padding: [0, 0] });
    const dot = this.dot(location);
    const side = address.street && type !== "intersection" && type !== "street" && await this.showSegment(location, address.street, address.number);
    addLabel(dot, `${label.split(",")[0]}${radius ? ` (estimate, ±${radius} m)` : ""}`, side || "top");
    dot.bringToFront();
  }

  showCandidates(candidates) {
    this.clearMarks();
    this.number(candidates);
    const points = candidates.map(({ location }) => [location.lat, location.lon]);
    this.fit(L.latLngBounds(points), { maxZoom: 17 });
  }

  showPoint(point, nearest) {
    this.clearMarks();
    this.number(nearest);
    this.circle(this.marks, point);
    if (!this.map.getBounds().contains([point.lat, point.lon])) this.map.setView([point.lat, point.lon], 16, { animate: false });
  }

  number(candidates) {
    candidates.forEach(({ location }, at) => addLabel(this.dot(location), String(at + 1)));
  }

  /** Draws the segment with an arrow at its last point, and returns the direction from it to the point. */
  async showSegment({ lat, lon }, street, number) {
    const { segment } = await get("v1/map/segment", { lat, lon, street, number });
    if (!segment) return null;
    const line = toLatLngs(segment.line), pixels = line.map((point) => this.map.project(point, 20));
    const stroke = { ...this.style, color: BLUE, weight: 5, className: "segment" };
    const here = this.map.project([lat, lon], 20), end = pixels.at(-1), back = unit(pixels.at(-2).subtract(end));
    const barb = (turn) => this.map.unproject(end.add(back.multiplyBy(60)).add(L.point(back.y, -back.x).multiplyBy(34 * turn)), 20);
    L.polyline(line, stroke).addTo(this.segment);
    L.polyline([barb(1), line.at(-1), barb(-1)], stroke).addTo(this.segment);
    // The ranges are written on the half of the segment that is farther from the point.
    const labelFraction = here.distanceTo(pixels[0]) < here.distanceTo(end) ? 0.75 : 0.25;
    const edge = Math.min(pixels.length - 2, Math.floor(labelFraction * (pixels.length - 1))), edgeFraction = labelFraction * (pixels.length - 1) - edge;
    const heading = pixels[edge + 1].subtract(pixels[edge]), at = this.map.unproject(pixels[edge].add(heading.multiplyBy(edgeFraction)), 20);
    const sides = [[segment.sided ? "Left" : "Both sides", segment.left, 1], ["Right", segment.right, -1]];
    for (const [name, range, turn] of sides.filter(([, range]) => range)) {
      const anchor = L.circleMarker(at, { ...this.style, radius: 0, stroke: false }).addTo(this.segment);
      addLabel(anchor, `${name} ${range[0]} → ${range[1]}`, tooltipDirection(L.point(heading.y * turn, -heading.x * turn)), 4);
    }
    const closestPoints = pixels.slice(1).map((next, first) => L.LineUtil.closestPointOnSegment(here, pixels[first], next));
    return tooltipDirection(here.subtract(closestPoints.sort((a, b) => a.distanceTo(here) - b.distanceTo(here))[0]));
  }
}

const unit = (vector) => vector.divideBy(Math.hypot(vector.x, vector.y) || 1);

function tooltipDirection({ x, y }) {
  if (Math.abs(x) > Math.abs(y)) return x > 0 ? "right" : "left";
  return y > 0 ? "bottom" : "top";
}
