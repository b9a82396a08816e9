// Everything that is written on the map, placed so that nothing covers anything else.
// Pins and callouts are elements, and come first. Road names and house numbers fit around them, on one
// canvas, since thousands of elements would make the map stutter.
import { make, themeColor } from "./dom.js";

const CELL = 6; // pixels; a label claims the cells under it, and can go only where none is taken
const MIN_REPEAT_PIXELS = 260;
const DOT_RADIUS = 10;
const CALLOUT_GAPS = [12, 26, 44, 66, 92, 124];
const TURNS = [0, 1, -1, 2, -2, 3, -3, 4].map((eighths) => (eighths * Math.PI) / 4); // from the preferred direction
const TURNS_ON_ONE_SIDE = 3;
const ROAD_NAME_STEP = 24; // pixels between the places that are tried along a road
const UP = -Math.PI / 2;

const cellKey = (x, y) => Math.round(x / CELL) * 10_000 + Math.round(y / CELL);

/** Returns the cells under a rectangle, which is turned by `angle` about its center. */
function cellsUnder(center, width, height, angle = 0) {
  const cells = [], cos = Math.cos(angle), sin = Math.sin(angle);
  for (let along = -width / 2; along < width / 2 + CELL / 2; along += CELL / 2) {
    for (let across = -height / 2; across < height / 2 + CELL / 2; across += CELL / 2) {
      cells.push(cellKey(center.x + along * cos - across * sin, center.y + along * sin + across * cos));
    }
  }
  return cells;
}

export class Labels {
  constructor(map) {
    this.map = map;
    map.createPane("labels").style.zIndex = 420;
    this.canvas = L.DomUtil.create("canvas", "labels leaflet-zoom-hide", map.getPane("labels"));
    this.calloutLayer = L.DomUtil.create("div", "leaflet-zoom-hide", map.getPane("tooltipPane"));
    this.drawing = { roads: [], sites: [] };
  }

  /**
   * Draws the labels again. Each callout has `at` and `text`, and may have `isPin` to sit on its point if there
   * is room, `hasDot` if a dot marks its point, `angle` to keep to one side of it, and `isOptional`
   * to be left out if there is no room. No name is written over `keepClear`, which is a line.
   */
  draw(callouts, keepClear) {
    const { map, canvas } = this, size = map.getSize(), ratio = devicePixelRatio;
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    this.pen = Object.assign(canvas.getContext("2d"), { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    this.pen.scale(ratio, ratio);
    this.colors = { ink: themeColor("map-ink"), halo: themeColor("map"), site: themeColor("map-site") };
    this.screen = L.bounds([0, 0], size);
    this.taken = new Set();
    this.reserveControls();
    this.placeCallouts(callouts);
    const points = keepClear.map((point) => map.latLngToContainerPoint(point));
    for (const { at, angle } of listSpotsAlong(points, this.screen)) this.claim(cellsUnder(at, ROAD_NAME_STEP, CELL, angle));
    this.nameRoads(this.drawing.roads);
    if (map.getZoom() >= 16) this.markSites(this.drawing.sites, map.getZoom() >= 17);
  }

  toPixels([lon, lat]) {
    return this.map.latLngToContainerPoint([lat, lon]);
  }

  claim(cells) {
    for (const cell of cells) this.taken.add(cell);
  }

  isFree(cells) {
    return !cells.some((cell) => this.taken.has(cell));
  }

  reserveControls() {
    const origin = this.map.getContainer().getBoundingClientRect();
    for (const control of document.querySelectorAll("#legend, .leaflet-control")) {
      const { x, y, width, height } = control.getBoundingClientRect();
      this.claim(cellsUnder(L.point(x - origin.x + width / 2, y - origin.y + height / 2), width, height));
    }
  }

  placeCallouts(callouts) {
    this.calloutLayer.replaceChildren();
    const inView = callouts.map((callout) => ({ ...callout, point: this.map.latLngToContainerPoint(callout.at) }))
      .filter(({ point }) => this.screen.contains(point));
    for (const { point } of inView.filter(({ hasDot }) => hasDot)) this.claim(cellsUnder(point, 2 * DOT_RADIUS, 2 * DOT_RADIUS));
    for (const callout of inView) {
      const node = this.calloutLayer.appendChild(make("span", { className: callout.isPin ? "callout pin" : "callout" }, callout.text));
      const size = L.point(node.offsetWidth, node.offsetHeight), half = size.divideBy(2);
      const fits = ({ center }) => this.screen.contains(L.bounds(center.subtract(half), center.add(half))) && this.isFree(cellsUnder(center, size.x, size.y));
      const spots = listSpots(callout, half), spot = spots.find(fits) ?? (callout.isOptional ? null : spots[0]);
      if (!spot) {
        node.remove();
        continue;
      }
      this.claim(cellsUnder(spot.center, size.x, size.y));
      L.DomUtil.setPosition(node, this.map.containerPointToLayerPoint(spot.center.subtract(half).round()));
      if (spot.gap > 0) this.drawLeader(callout.point, spot.center);
    }
  }

  drawLeader(from, to) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: this.colors.ink, fillStyle: this.colors.ink, lineWidth: 1.5 });
    pen.beginPath();
    pen.moveTo(from.x, from.y);
    pen.lineTo(to.x, to.y);
    pen.stroke();
    pen.fillRect(from.x - 2, from.y - 2, 4, 4);
  }

  nameRoads(roads) {
    const named = new Map();
    this.pen.font = "600 12px system-ui, sans-serif";
    for (const { name, line } of roads.filter((road) => road.name)) {
      const points = line.map((point) => this.toPixels(point)), earlier = named.get(name) ?? [];
      if (points[0].distanceTo(points.at(-1)) < 2.5 * name.length + 20) continue;
      const spots = listSpotsAlong(points, this.screen).filter(({ at }) => earlier.every((other) => other.distanceTo(at) >= MIN_REPEAT_PIXELS));
      const spot = spots.find(({ at, angle }) => this.write(name, at, angle));
      if (spot) named.set(name, [...earlier, spot.at]);
    }
  }

  markSites(sites, withNumbers) {
    const { pen } = this;
    pen.font = "10px system-ui, sans-serif";
    for (const { number, lon, lat } of sites) {
      const at = this.toPixels([lon, lat]);
      pen.fillStyle = this.colors.site;
      pen.fillRect(at.x - 2, at.y - 2, 4, 4);
      if (withNumbers && number) this.write(number, at.add([0, -9]), 0);
    }
  }

  /** Writes text if there is room for all of it, and returns whether there was. */
  write(text, at, angle) {
    const { pen } = this, width = pen.measureText(text).width, reach = L.point(Math.cos(angle), Math.sin(angle)).multiplyBy(width / 2);
    if (!this.screen.contains(at.add(reach)) || !this.screen.contains(at.subtract(reach))) return false;
    const cells = cellsUnder(at, width, CELL, angle);
    if (!this.isFree(cells)) return false;
    this.claim(cells);
    pen.save();
    pen.translate(at.x, at.y);
    pen.rotate(angle);
    Object.assign(pen, { strokeStyle: this.colors.halo, lineWidth: 4.5, fillStyle: this.colors.ink });
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
    return true;
  }
}

/** Returns the places for a callout's center, the best first. `half` is half of its size. */
function listSpots({ point, isPin, hasDot, angle }, half) {
  const around = (turns) => CALLOUT_GAPS.flatMap((gap) => turns.map((turn) => {
    const x = Math.cos((angle ?? UP) + turn), y = Math.sin((angle ?? UP) + turn);
    // One that points at a road must clear the whole road, and any other only its own point.
    const toEdge = angle === undefined || hasDot ? Math.min(half.x / Math.abs(x), half.y / Math.abs(y)) : half.x * Math.abs(x) + half.y * Math.abs(y);
    const distance = gap + (hasDot ? CELL : 0) + toEdge;
    return { gap, center: point.add([x * distance, y * distance]) };
  }));
  if (angle === undefined) return [...(isPin ? [{ gap: 0, center: point }] : []), ...around(TURNS)];
  return [...around(TURNS.slice(0, TURNS_ON_ONE_SIDE)), ...(hasDot ? around(TURNS.slice(TURNS_ON_ONE_SIDE)) : [])];
}

/** Returns places along the visible part of a line, each with the line's slope there. The middle comes first. */
function listSpotsAlong(points, screen) {
  const spots = [];
  let untilNext = ROAD_NAME_STEP / 2;
  points.slice(1).forEach((end, index) => {
    const [from, to] = L.LineUtil.clipSegment(points[index], end, screen) || [];
    const length = from ? from.distanceTo(to) : 0;
    for (; untilNext < length; untilNext += ROAD_NAME_STEP) {
      spots.push({ at: from.add(to.subtract(from).multiplyBy(untilNext / length)), angle: Math.atan((to.y - from.y) / (to.x - from.x)) });
    }
    untilNext -= length;
  });
  const middle = (spots.length - 1) / 2;
  return spots.map((spot, index) => ({ ...spot, rank: Math.abs(index - middle) })).sort((a, b) => a.rank - b.rank);
}
