// What a search puts on the map: its match, its segment, its candidates and the caller. The style sheet colors them.
import { cancel, get } from "./client.js";
import { formatDistance } from "./county.js";
import { byId } from "./dom.js";
import { Labels } from "./labels.js";

const MARGIN_PIXELS = 44;

export const toLatLngs = (points) => (typeof points[0] === "number" ? [points[1], points[0]] : points.map(toLatLngs));

const pins = (candidates) => candidates.map(({ location }, index) => ({ at: [location.lat, location.lon], text: index + 1, isPin: true }));

export class Marks {
  constructor(map) {
    this.map = map;
    map.createPane("marks").style.zIndex = 410;
    map.createPane("dots").style.zIndex = 430;
    this.style = { renderer: L.svg({ pane: "marks" }), interactive: false };
    this.dotStyle = { renderer: L.svg({ pane: "dots" }), interactive: false, radius: 8, weight: 3, fillOpacity: 1 };
    this.marks = L.layerGroup().addTo(map);
    this.caller = L.featureGroup().addTo(map);
    this.labels = new Labels(map);
    this.callouts = { marks: [], caller: [], segment: [] };
    this.segmentLine = [];
  }

  drawLabels() {
    this.labels.draw(Object.values(this.callouts).flat(), this.segmentLine);
  }

  clearMarks() {
    cancel("v1/map/segment");
    this.marks.clearLayers();
    Object.assign(this.callouts, { marks: [], segment: [] });
    this.segmentLine = [];
    this.drawLabels();
  }

  /** Shows the caller's position until the next search. Every view is widened to include it. */
  showCaller(position) {
    this.caller.clearLayers();
    this.callouts.caller = position.lat === undefined ? [] : [{ at: this.drawPosition(this.caller, position), text: "Caller", hasDot: true }];
    this.drawLabels();
  }

  /** Draws a point with the circle around it, and returns the point. */
  drawPosition(layer, { lat, lon, radius_m: radius }) {
    const at = [Number(lat), Number(lon)];
    if (Number(radius)) L.circle(at, { ...this.style, radius: Number(radius), weight: 2, fillOpacity: 0.06, className: "caller" }).addTo(layer);
    L.circleMarker(at, { ...this.dotStyle, radius: 6, weight: 2, className: "position" }).addTo(layer);
    return at;
  }

  fit(bounds, margin, maxZoom) {
    if (this.caller.getLayers().length) bounds.extend(this.caller.getBounds());
    const legendWidth = byId("legend").open && margin ? byId("legend").offsetWidth : 0;
    const padding = { paddingTopLeft: [margin, margin], paddingBottomRight: [margin + legendWidth, margin] };
    if (bounds.isValid()) this.map.fitBounds(bounds, { ...padding, maxZoom, animate: false });
    this.drawLabels();
  }

  /** Shows a match. Its candidates get pins too, but the view is not widened for them. */
  async showMatch({ location, address, label, type }, candidates = []) {
    const at = L.latLng(location.lat, location.lon), radius = location.accuracy_m;
    this.clearMarks();
    if (radius) L.circle(at, { ...this.style, radius, weight: 2, dashArray: "6 5", fillOpacity: 0.1, className: "accuracy" }).addTo(this.marks);
    L.circleMarker(at, { ...this.dotStyle, className: radius ? "estimate" : "real-point" }).addTo(this.marks);
    const callout = { at, text: `${label.split(",")[0]}${radius ? ` (±${formatDistance(radius)})` : ""}`, hasDot: true };
    this.callouts.marks = [...pins(candidates), callout];
    this.fit(at.toBounds(Math.max(240, 3 * radius)), this.caller.getLayers().length ? MARGIN_PIXELS : 0, type === "street" ? 16 : 18);
    if (!address.street || type === "intersection" || type === "street") return;
    callout.angle = await this.showSegment(location, address.street, address.number);
    this.drawLabels();
  }

  showCandidates(candidates) {
    this.clearMarks();
    this.callouts.marks = pins(candidates);
    this.fit(L.latLngBounds(this.callouts.marks.map(({ at }) => at)), MARGIN_PIXELS, 17);
  }

  showPoint(point, nearest) {
    this.clearMarks();
    const at = this.drawPosition(this.marks, point);
    this.callouts.marks = [...pins(nearest), { at, text: "This point", hasDot: true }];
    if (!this.map.getBounds().contains(at)) this.map.setView(at, 16, { animate: false });
    this.drawLabels();
  }

  /** Draws the segment with an arrow at its last point, and returns the angle from it to the point. */
  async showSegment({ lat, lon }, street, number) {
    const { segment } = await get("v1/map/segment", { lat, lon, street, number });
    if (!segment) return undefined;
    const line = toLatLngs(segment.line), pixels = line.map((point) => this.map.project(point, 20));
    const stroke = { ...this.style, weight: 5, className: "segment" };
    const here = this.map.project([lat, lon], 20), end = pixels.at(-1), back = unit(pixels.at(-2).subtract(end));
    const barb = (turn) => this.map.unproject(end.add(back.multiplyBy(60)).add(L.point(back.y, -back.x).multiplyBy(34 * turn)), 20);
    L.polyline(line, stroke).addTo(this.marks);
    L.polyline([barb(1), line.at(-1), barb(-1)], stroke).addTo(this.marks);
    this.segmentLine = line;
    this.callouts.segment = this.rangeCallouts(segment, pixels, here);
    this.drawLabels();
    const closestPoints = pixels.slice(1).map((next, first) => L.LineUtil.closestPointOnSegment(here, pixels[first], next));
    return angleOf(here.subtract(closestPoints.sort((a, b) => a.distanceTo(here) - b.distanceTo(here))[0]));
  }

  /** Returns a callout for each side's range, on the half of the segment that is farther from the point. */
  rangeCallouts(segment, pixels, here) {
    const position = (here.distanceTo(pixels[0]) < here.distanceTo(pixels.at(-1)) ? 0.75 : 0.25) * (pixels.length - 1);
    const edge = Math.min(pixels.length - 2, Math.floor(position)), heading = pixels[edge + 1].subtract(pixels[edge]);
    const at = this.map.unproject(pixels[edge].add(heading.multiplyBy(position - edge)), 20);
    const sides = [[segment.sided ? "Left" : "Both sides", segment.left, -1], ["Right", segment.right, 1]];
    return sides.filter(([, range]) => range).map(([name, range, turn]) =>
      ({ at, text: `${name} ${range[0]} → ${range[1]}`, angle: angleOf(heading) + (turn * Math.PI) / 2, isOptional: true }));
  }
}

const unit = (vector) => vector.divideBy(Math.hypot(vector.x, vector.y) || 1);
const angleOf = ({ x, y }) => Math.atan2(y, x);
