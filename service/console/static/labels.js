// Road names and house numbers, on one canvas: thousands of elements would make the map stutter.

const CELL = 8; // pixels; a label claims the cells under it, and one that finds any taken is left out
const MIN_REPEAT_PIXELS = 260;

export class Labels {
  constructor(map) {
    this.map = map;
    this.canvas = L.DomUtil.create("canvas", "labels leaflet-zoom-hide", map.createPane("labels"));
    map.getPane("labels").style.zIndex = 420;
  }

  draw({ roads, sites }) {
    const { map, canvas } = this, size = map.getSize(), ratio = devicePixelRatio;
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    this.pen = Object.assign(canvas.getContext("2d"), { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    this.pen.scale(ratio, ratio);
    this.taken = new Set();
    this.nameRoads(roads, size);
    if (map.getZoom() >= 16) this.markSites(sites, map.getZoom() >= 17);
  }

  toPixels([lon, lat]) {
    return this.map.latLngToContainerPoint([lat, lon]);
  }

  nameRoads(roads, size) {
    const named = new Map(), screen = L.bounds([20, 10], [size.x - 20, size.y - 10]);
    this.pen.font = "600 11px system-ui, sans-serif";
    for (const { name, line } of roads) {
      const points = line.map((point) => this.toPixels(point)), middle = points.length >> 1;
      const [a, b] = [points[middle - 1], points[middle]], at = a.add(b).divideBy(2), earlier = named.get(name) ?? [];
      const hasRoom = name && points[0].distanceTo(points.at(-1)) > 2.5 * name.length + 20;
      if (!hasRoom || !screen.contains(at) || earlier.some((other) => other.distanceTo(at) < MIN_REPEAT_PIXELS)) continue;
      const [from, to] = a.distanceTo(b) < 12 ? [points[0], points.at(-1)] : [a, b];
      if (this.write(name, at, Math.atan((to.y - from.y) / (to.x - from.x)), "#33404d")) named.set(name, [...earlier, at]);
    }
  }

  markSites(sites, withNumbers) {
    const { pen } = this;
    pen.font = "10px system-ui, sans-serif";
    for (const { number, lon, lat } of sites) {
      const at = this.toPixels([lon, lat]);
      pen.fillStyle = "#6b7785";
      pen.fillRect(at.x - 2, at.y - 2, 4, 4);
      if (withNumbers && number) this.write(number, at.add([0, -9]), 0, "#45515e");
    }
  }

  write(text, at, angle, color) {
    const { pen } = this, half = pen.measureText(text).width / 2, cells = [];
    for (let along = -half; along <= half + 1; along += CELL / 2) {
      for (const across of [-3, 3]) {
        const x = at.x + along * Math.cos(angle) - across * Math.sin(angle), y = at.y + along * Math.sin(angle) + across * Math.cos(angle);
        cells.push(Math.round(x / CELL) * 10_000 + Math.round(y / CELL));
      }
    }
    if (cells.some((cell) => this.taken.has(cell))) return false;
    cells.forEach((cell) => this.taken.add(cell));
    pen.save();
    pen.translate(at.x, at.y);
    pen.rotate(angle);
    Object.assign(pen, { strokeStyle: "#ffffffd9", lineWidth: 3, fillStyle: color });
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
    return true;
  }
}
