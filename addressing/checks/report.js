// The table and the map in report.html. The table shows one page of findings at a time, and the map shows every
// finding that passes the filter. It follows road_map.js, and findings_report.py builds the data.
const PAGE_SIZE = 100;
const PICK_RADIUS_PX = 12;
const PICKED_COLORS = ["#1460aa", "#8a2fb5", "#0b7a6b"]; // in turn, so that adjoining records can be told apart
const COLORS = { notice: "#d9a420", error: "#b3261e" }; // in drawing order, so that errors are on top

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
// A shape's kind is "centerlines", "sites", "zones", or "area" for a gap or an overlap.
const shapes = data.shapes.map(([kind, text]) => ({ kind, text, path: new Path2D(text) }));
// A finding with no location has no `location`, `x` or `y`.
const findings = data.findings.map(([severity, check, message, records, fix, indexes, location, x, y]) => (
  { severity, check, title: data.titles[check], message, records, fix, shapes: indexes.map((index) => shapes[index]), location, x, y }
));
const form = byId("filter");
const map = new RoadMap(document.querySelector("canvas"), data, {
  drawUnder: (isClose) => (picked ? drawPickedShapes() : drawFilteredShapes(isClose ? 3 : 1.5)),
  drawOver: drawFindings,
  onClick: pickNearest,
});

let filtered = findings;
let pageStart = 0;
let picked = null;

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
  map.setView();
}

// Highlight a finding in both the table and the map.
function pick(finding, { closeUp }) {
  picked = finding;
  showPage(Math.floor(filtered.indexOf(finding) / PAGE_SIZE) * PAGE_SIZE);
  document.querySelector("tr[aria-current]").focus();
  byId("picked").textContent = finding.location ? finding.message : "That finding has no single location to show on the map.";
  if (closeUp && finding.location) showCloseUp(finding);
  else map.setView();
}

// The map

// Fit a finding's gap or overlap if it has one, and otherwise its records.
function showCloseUp(finding) {
  const areas = finding.shapes.filter(({ kind }) => kind === "area");
  const vertices = (areas.length ? areas : finding.shapes).flatMap(({ text }) => [...text.matchAll(/(-?\d+) (-?\d+)/g)]);
  map.showPoints([[finding.x, finding.y], ...vertices.map(([, x, y]) => [Number(x), Number(y)])]);
}

function drawShape({ kind, path }, color, lineWidthPx) {
  const opacity = { zones: "22", area: "99" }[kind];
  map.drawPath(path, color, lineWidthPx, opacity && color + opacity);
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

function drawFindings() {
  for (const [severity, color] of Object.entries(COLORS)) {
    const points = filtered.filter((finding) => finding.severity === severity).map(({ x, y }) => [x, y]);
    map.drawDots(points, color, 3.5);
  }
  if (picked?.location && !picked.shapes.length) {
    Object.assign(map.context, { strokeStyle: PICKED_COLORS[0], lineWidth: 3 });
    map.traceCircle(map.toScreen(picked.x, picked.y), 10);
    map.context.stroke();
  }
}

function pickNearest({ offsetX, offsetY }) {
  let nearest = null, nearestDistance = PICK_RADIUS_PX;
  for (const finding of filtered) {
    const [x, y] = map.toScreen(finding.x, finding.y);
    const distance = Math.hypot(x - offsetX, y - offsetY);
    if (distance < nearestDistance) [nearest, nearestDistance] = [finding, distance];
  }
  if (nearest) pick(nearest, { closeUp: false });
}

// Events

byId("whole").onclick = () => {
  picked = null;
  showPage(pageStart);
  map.showAll();
};
byId("earlier").onclick = () => showPage(pageStart - PAGE_SIZE);
byId("later").onclick = () => showPage(pageStart + PAGE_SIZE);
form.oninput = applyFilter;
form.onsubmit = (event) => event.preventDefault();

applyFilter();
