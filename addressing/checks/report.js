// The report's table and its map. The table shows a page at a time, and the map every finding that passes the filter.
const PAGE = 100, CLOSE_UP_M = 500, LABELS_WITHIN_M = 2500, PICKS_WITHIN_PX = 12;
const COLOURS = { notice: "#d9a420", error: "#b3261e" };
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent), roads = new Path2D(data.roads);
const findings = data.findings.map(([severity, check, message, records, mend, where, x, y]) => ({ severity, check, message, records, mend, where, x, y }));
const form = byId("filter"), canvas = document.querySelector("canvas"), pen = canvas.getContext("2d");
let shown = findings, first = 0, picked = null, view = null, frame = 0;

function make(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

function rowOf(finding) {
  const row = make("tr", "",
    make("td", "", finding.check, make("br", ""), make("small", finding.severity, finding.severity)),
    make("td", "", finding.message, make("br", ""), make("small", "", [finding.records, finding.where].filter(Boolean).join(" · "))),
    make("td", "", finding.mend));
  row.tabIndex = 0;
  row.onclick = () => pick(finding, { closeUp: true });
  row.onkeydown = ({ key }) => key === "Enter" && row.click();
  if (finding === picked) row.setAttribute("aria-current", "true");
  return row;
}

function list(from) {
  first = from;
  document.querySelector("tbody").replaceChildren(...shown.slice(first, first + PAGE).map(rowOf));
  byId("earlier").disabled = first === 0;
  byId("later").disabled = first + PAGE >= shown.length;
  byId("page").value = shown.length ? `${first + 1} to ${Math.min(first + PAGE, shown.length)}` : "";
}

function filter() {
  const { text, severity, check, count } = form.elements, wanted = text.value.toLowerCase();
  const fits = (select, value) => !select.value || select.value === value;
  shown = findings.filter((f) => fits(severity, f.severity) && fits(check, f.check) && `${f.check} ${f.message} ${f.records}`.toLowerCase().includes(wanted));
  count.value = `${shown.length} shown`;
  list(0);
  show(view);
}

function pick(finding, { closeUp }) {
  picked = finding;
  list(Math.floor(shown.indexOf(finding) / PAGE) * PAGE);
  document.querySelector("tr[aria-current]").focus();
  byId("picked").textContent = finding.where ? finding.message : "That finding has no one place.";
  show(closeUp && finding.where ? { x: finding.x, y: finding.y, scale: canvas.clientWidth * data.metres / CLOSE_UP_M } : view);
}

function wholeCounty() {
  const [width, height] = data.size;
  return { x: width / 2, y: height / 2, scale: Math.min(canvas.clientWidth / width, canvas.clientHeight / height) };
}

const onScreen = (x, y) => [(x - view.x) * view.scale + canvas.clientWidth / 2, (y - view.y) * view.scale + canvas.clientHeight / 2];

function show(next) {
  view = next;
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

function draw() {
  const width = canvas.clientWidth, height = canvas.clientHeight, across = width / view.scale * data.metres;
  const isInView = ([x, y]) => x > -9 && y > -9 && x < width + 9 && y < height + 9;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.save();
  pen.translate(...onScreen(0, 0));
  pen.scale(view.scale, view.scale);
  Object.assign(pen, { strokeStyle: "#a7b1bb", lineCap: "round", lineWidth: (across < LABELS_WITHIN_M ? 2.5 : 1) / view.scale });
  pen.stroke(roads);
  pen.restore();
  if (across < LABELS_WITHIN_M) label(isInView);
  for (const [severity, colour] of Object.entries(COLOURS)) {
    const pixels = new Set();
    pen.fillStyle = colour;
    for (const finding of shown) {
      const at = onScreen(finding.x, finding.y), pixel = (at[0] >> 1) * 10000 + (at[1] >> 1);
      if (finding.severity === severity && isInView(at) && pixels.size < pixels.add(pixel).size) {
        circle(at, 3.5);
        pen.fill();
      }
    }
  }
  if (picked?.where) {
    Object.assign(pen, { strokeStyle: "#1460aa", lineWidth: 3 });
    circle(onScreen(picked.x, picked.y), 10);
    pen.stroke();
  }
  byId("across").textContent = `${(across / 1000).toFixed(1)} km across, with north at the top`;
}

function circle([x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function label(isInView) {
  const placed = new Map();
  Object.assign(pen, { fillStyle: "#3c4854", font: "11px system-ui, sans-serif", textAlign: "center" });
  for (const [name, ...middle] of data.labels) {
    const [x, y] = onScreen(...middle);
    if (isInView([x, y]) && !placed.has(name) && [...placed.values()].every(([a, b]) => Math.abs(a - x) > 100 || Math.abs(b - y) > 16)) {
      placed.set(name, [x, y]);
      pen.fillText(name, x, y - 5);
    }
  }
}

function zoom(factor, [x, y] = [0, 0]) {
  const scale = Math.min(Math.max(view.scale * factor, wholeCounty().scale / 2), 20 * data.metres);
  show({ x: view.x + x / view.scale - x / scale, y: view.y + y / view.scale - y / scale, scale });
}

function pickAt({ offsetX, offsetY }) {
  let nearest = null, least = PICKS_WITHIN_PX;
  for (const finding of shown) {
    const [x, y] = onScreen(finding.x, finding.y), away = Math.hypot(x - offsetX, y - offsetY);
    if (away < least) [nearest, least] = [finding, away];
  }
  if (nearest) pick(nearest, { closeUp: false });
}

canvas.onpointerdown = (down) => {
  const from = view, moved = (event) => [event.clientX - down.clientX, event.clientY - down.clientY];
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (event) => show({ ...from, x: from.x - moved(event)[0] / from.scale, y: from.y - moved(event)[1] / from.scale });
  canvas.onpointerup = (event) => {
    canvas.onpointermove = null;
    if (Math.hypot(...moved(event)) < 4) pickAt(event);
  };
};
canvas.onwheel = (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.4 : 1 / 1.4, [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2]);
};
byId("closer").onclick = () => zoom(2);
byId("further").onclick = () => zoom(0.5);
byId("whole").onclick = () => show(wholeCounty());
byId("earlier").onclick = () => list(first - PAGE);
byId("later").onclick = () => list(first + PAGE);
form.oninput = filter;
form.onsubmit = (event) => event.preventDefault();
onresize = () => show(view);
view = wholeCounty();
filter();
