// The table and the map in report.html. The table shows one page of findings at a time, and the map shows every
// finding that passes the filter. findings_report.py builds the data.
const PAGE_SIZE = 100;
const CLOSE_UP_WIDTH_M = 400;
const MAX_LABELED_WIDTH_M = 2500; // a wider view has no road names
const PICK_RADIUS_PX = 12;
const MIN_DRAG_PX = 4; // a shorter drag is a click
const MAX_PIXELS_PER_METER = 20;
const WHEEL_ZOOM = 1.4;
const PICKED_COLORS = ["#1460aa", "#8a2fb5", "#0b7a6b"]; // in turn, so that adjoining records can be told apart
const COLORS = { notice: "#d9a420", error: "#b3261e" }; // in drawing order, so that errors are on top

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { metersPerUnit } = data;
const roads = new Path2D(data.roads);
// A shape's kind is "centerlines", "sites", "zones", or "area" for a gap or an overlap.
const shapes = data.shapes.map(([kind, text]) => ({ kind, text, path: new Path2D(text) }));
// A finding with no location has no `location`, `x` or `y`.
const findings = data.findings.map(([severity, check, message, records, fix, indexes, location, x, y]) => (
  { severity, check, title: data.titles[check], message, records, fix, shapes: indexes.map((index) => shapes[index]), location, x, y }
));
const form = byId("filter");
const canvas = document.querySelector("canvas");
const context = canvas.getContext("2d");

let filtered = findings;
let pageStart = 0;
let picked = null;
let view = null; // the center in map units, and the pixels in one unit: { x, y, scale }
let pendingFrame = 0;

// The table

function createElement(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

function createRow(finding) {
  const details = [finding.records, finding.location].filter(Boolean).join(" · ");
  const row = createElement("tr", "",
    createElement("td", "", finding.title, createElement("br", ""), createElement("small", finding.severity, finding.severity)),
    createElement("td", "", finding.message, createElement("br", ""), createElement("small", "", details)),
    createElement("td", "", finding.fix));
  row.tabIndex = 0;
  row.onclick = () => pick(finding, { closeUp: true });
  row.onkeydown = ({ key }) => key === "Enter" && row.click();
  if (finding === picked) row.setAttribute("aria-current", "true");
  return row;
}

function showPage(start) {
  pageStart = start;
  const end = Math.min(start + PAGE_SIZE, filtered.length);
  document.querySelector("tbody").replaceChildren(...filtered.slice(start, end).map(createRow));
  byId("earlier").disabled = start === 0;
  byId("later").disabled = end === filtered.length;
  byId("page").value = filtered.length ? `${start + 1} to ${end}` : "";
}

function applyFilter() {
  const { text, severity, check, count } = form.elements;
  const searched = text.value.toLowerCase();
  const allows = (select, value) => !select.value || select.value === value;
  filtered = findings.filter((finding) => allows(severity, finding.severity)
    && allows(check, finding.check)
    && `${finding.check} ${finding.title} ${finding.message} ${finding.records}`.toLowerCase().includes(searched));
  if (!filtered.includes(picked)) picked = null;
  count.value = `${filtered.length} shown`;
  showPage(0);
  setView(view);
}

// Highlight a finding in both the table and the map.
function pick(finding, { closeUp }) {
  picked = finding;
  showPage(Math.floor(filtered.indexOf(finding) / PAGE_SIZE) * PAGE_SIZE);
  document.querySelector("tr[aria-current]").focus();
  byId("picked").textContent = finding.location ? finding.message : "That finding has no one place.";
  setView(closeUp && finding.location ? closeUpView(finding) : view);
}

// The map

function wholeCountyView() {
  const [width, height] = data.size;
  return { x: width / 2, y: height / 2, scale: Math.min(canvas.clientWidth / width, canvas.clientHeight / height) };
}

// Fit a finding's gap or overlap if it has one, and otherwise its records.
function closeUpView(finding) {
  const areas = finding.shapes.filter(({ kind }) => kind === "area");
  let [west, north, east, south] = [finding.x, finding.y, finding.x, finding.y];
  for (const { text } of areas.length ? areas : finding.shapes) {
    for (const [, x, y] of text.matchAll(/(-?\d+) (-?\d+)/g)) {
      [west, north, east, south] = [Math.min(west, x), Math.min(north, y), Math.max(east, x), Math.max(south, y)];
    }
  }
  const fit = (pixels, units) => pixels / Math.max(units * 1.2, CLOSE_UP_WIDTH_M / metersPerUnit);
  const scale = Math.min(fit(canvas.clientWidth, east - west), fit(canvas.clientHeight, south - north));
  return { x: (west + east) / 2, y: (north + south) / 2, scale };
}

function toScreen(x, y) {
  return [(x - view.x) * view.scale + canvas.clientWidth / 2, (y - view.y) * view.scale + canvas.clientHeight / 2];
}

function setView(newView) {
  view = newView;
  cancelAnimationFrame(pendingFrame);
  pendingFrame = requestAnimationFrame(drawMap);
}

function drawMap() {
  const width = canvas.clientWidth, height = canvas.clientHeight;
  const widthM = width / view.scale * metersPerUnit;
  const isClose = widthM < MAX_LABELED_WIDTH_M;
  const isInView = ([x, y]) => x > -9 && y > -9 && x < width + 9 && y < height + 9;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  context.scale(devicePixelRatio, devicePixelRatio);
  drawShape({ path: roads }, "#a7b1bb", isClose ? 2.5 : 1);
  if (picked) drawPickedShapes();
  else drawFilteredShapes(isClose ? 3 : 1.5);
  if (isClose) drawRoadNames(isInView);
  drawFindings(isInView);
  byId("across").textContent = `${(widthM / 1000).toFixed(1)} km across, with north at the top`;
}

function drawShape({ kind, path }, color, lineWidthPx) {
  context.save();
  context.translate(...toScreen(0, 0));
  context.scale(view.scale, view.scale);
  Object.assign(context, { strokeStyle: color, lineCap: "round", lineJoin: "round", lineWidth: lineWidthPx / view.scale });
  if (kind === "zones" || kind === "area") {
    context.fillStyle = color + (kind === "area" ? "99" : "22");
    context.fill(path, "evenodd");
  }
  context.stroke(path);
  context.restore();
}

// Whole zones would hide everything else, so only the picked finding's are drawn.
function drawFilteredShapes(lineWidthPx) {
  for (const [severity, color] of Object.entries(COLORS)) {
    const drawn = new Set(filtered.flatMap((finding) => (finding.severity === severity ? finding.shapes : [])));
    for (const shape of drawn) {
      if (shape.kind === "centerlines" || shape.kind === "area") drawShape(shape, color, lineWidthPx);
    }
  }
}

function drawPickedShapes() {
  const lineWidthsPx = { centerlines: 6, sites: 13, zones: 2, area: 2 };
  picked.shapes.forEach((shape, index) => {
    const color = shape.kind === "area" ? COLORS.error : PICKED_COLORS[index % PICKED_COLORS.length];
    drawShape(shape, color, lineWidthsPx[shape.kind]);
  });
}

// Name each road once, unless its name would run into another.
function drawRoadNames(isInView) {
  const drawn = new Map();
  Object.assign(context, { fillStyle: "#3c4854", font: "11px system-ui, sans-serif", textAlign: "center" });
  for (const [name, ...midpoint] of data.labels) {
    const [x, y] = toScreen(...midpoint);
    const isClearOf = ([otherX, otherY]) => Math.abs(otherX - x) > 100 || Math.abs(otherY - y) > 16;
    if (isInView([x, y]) && !drawn.has(name) && [...drawn.values()].every(isClearOf)) {
      drawn.set(name, [x, y]);
      context.fillText(name, x, y - 5);
    }
  }
}

function drawFindings(isInView) {
  for (const [severity, color] of Object.entries(COLORS)) {
    // One dot in each cell of two by two pixels is enough, and keeps a large report quick.
    const filledCells = new Set();
    context.fillStyle = color;
    for (const finding of filtered) {
      const point = toScreen(finding.x, finding.y);
      const cell = (point[0] >> 1) * 10000 + (point[1] >> 1);
      if (finding.severity === severity && isInView(point) && !filledCells.has(cell)) {
        filledCells.add(cell);
        traceCircle(point, 3.5);
        context.fill();
      }
    }
  }
  if (picked?.location && !picked.shapes.length) {
    Object.assign(context, { strokeStyle: PICKED_COLORS[0], lineWidth: 3 });
    traceCircle(toScreen(picked.x, picked.y), 10);
    context.stroke();
  }
}

function traceCircle([x, y], radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

// Zoom around a point, which is in pixels from the center.
function zoom(factor, [x, y] = [0, 0]) {
  const scale = Math.min(Math.max(view.scale * factor, wholeCountyView().scale / 2), MAX_PIXELS_PER_METER * metersPerUnit);
  setView({ x: view.x + x / view.scale - x / scale, y: view.y + y / view.scale - y / scale, scale });
}

function pickNearest({ offsetX, offsetY }) {
  let nearest = null, nearestDistance = PICK_RADIUS_PX;
  for (const finding of filtered) {
    const [x, y] = toScreen(finding.x, finding.y);
    const distance = Math.hypot(x - offsetX, y - offsetY);
    if (distance < nearestDistance) [nearest, nearestDistance] = [finding, distance];
  }
  if (nearest) pick(nearest, { closeUp: false });
}

// Events

canvas.onpointerdown = (down) => {
  const start = view;
  const dragged = (event) => [event.clientX - down.clientX, event.clientY - down.clientY];
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (event) => {
    const [dx, dy] = dragged(event);
    setView({ ...start, x: start.x - dx / start.scale, y: start.y - dy / start.scale });
  };
  canvas.onpointerup = (event) => {
    canvas.onpointermove = null;
    if (Math.hypot(...dragged(event)) < MIN_DRAG_PX) pickNearest(event);
  };
};
canvas.onwheel = (event) => {
  event.preventDefault();
  const pointer = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
  zoom(event.deltaY < 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, pointer);
};
byId("closer").onclick = () => zoom(2);
byId("further").onclick = () => zoom(0.5);
byId("whole").onclick = () => {
  picked = null;
  showPage(pageStart);
  setView(wholeCountyView());
};
byId("earlier").onclick = () => showPage(pageStart - PAGE_SIZE);
byId("later").onclick = () => showPage(pageStart + PAGE_SIZE);
form.oninput = applyFilter;
form.onsubmit = (event) => event.preventDefault();
onresize = () => setView(view);

view = wholeCountyView();
applyFilter();
