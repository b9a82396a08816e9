// A map of a county's own roads on a canvas. It pans, zooms and names its streets, and needs no network.
// road_map.py builds its data. The page has the buttons #closer and #further, and the caption #across.
const CLOSE_UP_WIDTH_M = 400;
const MAX_LABELED_WIDTH_M = 2500; // a wider view has no road names, unless few roads are in it
const MAX_LABELS_WHEN_FAR = 150;
const METERS_IN = { km: 1000, mi: 1609.344 };
const MIN_DRAG_PX = 4; // a shorter drag is a click
const MAX_PIXELS_PER_METER = 20;
const WHEEL_ZOOM = 1.4;
const KEY_PAN_PX = 80;
const PAN_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class RoadMap {
  // `drawUnder` and `drawOver` draw the page's own shapes under and over the road names.
  constructor(canvas, data, { drawUnder = () => {}, drawOver = () => {}, onClick = () => {} }) {
    Object.assign(this, { canvas, data, drawUnder, drawOver, onClick });
    this.context = canvas.getContext("2d");
    this.roads = new Path2D(data.roads);
    this.pendingFrame = 0;
    this.listen();
    this.showAll();
  }

  // A view is its center in map units, and the pixels in one unit: { x, y, scale }.
  setView(view = this.view) {
    this.view = view;
    cancelAnimationFrame(this.pendingFrame);
    this.pendingFrame = requestAnimationFrame(() => this.draw());
  }

  wholeView() {
    const [width, height] = this.data.size;
    const scale = Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
    return { x: width / 2, y: height / 2, scale };
  }

  showAll() {
    this.setView(this.wholeView());
  }

  // Fit some [x, y] points.
  showPoints(points) {
    let [west, north, east, south] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const [x, y] of points) {
      [west, north, east, south] = [Math.min(west, x), Math.min(north, y), Math.max(east, x), Math.max(south, y)];
    }
    const fit = (pixels, units) => pixels / Math.max(units * 1.2, CLOSE_UP_WIDTH_M / this.data.metersPerUnit);
    const scale = Math.min(fit(this.canvas.clientWidth, east - west), fit(this.canvas.clientHeight, south - north));
    this.setView({ x: (west + east) / 2, y: (north + south) / 2, scale });
  }

  // Zoom around a point, which is in pixels from the center.
  zoom(factor, [x, y] = [0, 0]) {
    const { view } = this;
    const maxScale = MAX_PIXELS_PER_METER * this.data.metersPerUnit;
    const scale = Math.min(Math.max(view.scale * factor, this.wholeView().scale / 2), maxScale);
    this.setView({ x: view.x + x / view.scale - x / scale, y: view.y + y / view.scale - y / scale, scale });
  }

  toScreen(x, y) {
    const { view, canvas } = this;
    return [(x - view.x) * view.scale + canvas.clientWidth / 2, (y - view.y) * view.scale + canvas.clientHeight / 2];
  }

  isInView([x, y]) {
    return x > -9 && y > -9 && x < this.canvas.clientWidth + 9 && y < this.canvas.clientHeight + 9;
  }

  draw() {
    const { canvas } = this;
    const widthM = canvas.clientWidth / this.view.scale * this.data.metersPerUnit;
    const isClose = widthM < MAX_LABELED_WIDTH_M;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.drawPath(this.roads, "#a7b1bb", isClose ? 2.5 : 1);
    this.drawUnder(isClose);
    this.drawRoadNames(isClose);
    this.drawOver(isClose);
    const unit = this.data.distanceUnits === "metric" ? "km" : "mi";
    const width = widthM / METERS_IN[unit];
    document.getElementById("across").textContent = `${width.toFixed(width < 1 ? 2 : 1)} ${unit} across, with north at the top`;
  }

  drawPath(path, color, lineWidthPx, fillColor) {
    const { context, view } = this;
    context.save();
    context.translate(...this.toScreen(0, 0));
    context.scale(view.scale, view.scale);
    Object.assign(context, { strokeStyle: color, lineCap: "round", lineJoin: "round", lineWidth: lineWidthPx / view.scale });
    if (fillColor) {
      context.fillStyle = fillColor;
      context.fill(path, "evenodd");
    }
    context.stroke(path);
    context.restore();
  }

  // Name each road once, unless its name would run into another.
  drawRoadNames(isClose) {
    const { context } = this;
    const labels = this.data.labels
      .map(([name, x, y]) => [name, this.toScreen(x, y)])
      .filter(([, point]) => this.isInView(point));
    if (!isClose && labels.length > MAX_LABELS_WHEN_FAR) return;
    const drawn = new Map();
    Object.assign(context, {
      fillStyle: "#3c4854", strokeStyle: "#f6f8fa", lineWidth: 3, lineJoin: "round", font: "11px system-ui, sans-serif", textAlign: "center",
    });
    for (const [name, [x, y]] of labels) {
      const isClearOf = ([otherX, otherY]) => Math.abs(otherX - x) > 100 || Math.abs(otherY - y) > 16;
      if (!drawn.has(name) && [...drawn.values()].every(isClearOf)) {
        drawn.set(name, [x, y]);
        context.strokeText(name, x, y - 5);
        context.fillText(name, x, y - 5);
      }
    }
  }

  // One dot in each cell of two by two pixels is enough, and keeps a large map quick.
  drawDots(points, color, radiusPx) {
    const filledCells = new Set();
    this.context.fillStyle = color;
    for (const point of points.map(([x, y]) => this.toScreen(x, y))) {
      const cell = (point[0] >> 1) * 10000 + (point[1] >> 1);
      if (this.isInView(point) && !filledCells.has(cell)) {
        filledCells.add(cell);
        this.traceCircle(point, radiusPx);
        this.context.fill();
      }
    }
  }

  traceCircle([x, y], radiusPx) {
    this.context.beginPath();
    this.context.arc(x, y, radiusPx, 0, 2 * Math.PI);
  }

  listen() {
    const { canvas } = this;
    canvas.onpointerdown = (down) => {
      const start = this.view;
      const dragged = (event) => [event.clientX - down.clientX, event.clientY - down.clientY];
      canvas.setPointerCapture(down.pointerId);
      canvas.onpointermove = (event) => {
        const [dx, dy] = dragged(event);
        this.setView({ ...start, x: start.x - dx / start.scale, y: start.y - dy / start.scale });
      };
      canvas.onpointerup = (event) => {
        canvas.onpointermove = null;
        if (Math.hypot(...dragged(event)) < MIN_DRAG_PX) this.onClick(event);
      };
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const pointer = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.zoom(event.deltaY < 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, pointer);
    };
    canvas.tabIndex = 0;
    canvas.onkeydown = (event) => {
      if (!(event.key in PAN_KEYS)) return;
      event.preventDefault();
      const [dx, dy] = PAN_KEYS[event.key].map((step) => step * KEY_PAN_PX / this.view.scale);
      this.setView({ ...this.view, x: this.view.x + dx, y: this.view.y + dy });
    };
    document.getElementById("closer").onclick = () => this.zoom(2);
    document.getElementById("further").onclick = () => this.zoom(0.5);
    addEventListener("resize", () => this.setView());
  }
}
