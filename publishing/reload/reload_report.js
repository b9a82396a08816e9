// The map in reload_report.html. It follows road_map.js, and reload_report.py builds its data.
const COLORS = { changed: "#c98a00", added: "#1460aa", retired: "#17212b" };
const PROBLEM_COLOR = "#d2281e";

const data = JSON.parse(document.getElementById("data").textContent);
const allProblems = data.problems.flat();
let shown = allProblems;

const map = new RoadMap(document.querySelector("canvas"), data, {
  drawUnder() {
    for (const [style, color] of Object.entries(COLORS)) map.drawDots(data.records[style] ?? [], color, 2.5);
    map.drawDots(shown, PROBLEM_COLOR, 4);
  },
});
if (allProblems.length) map.showPoints(allProblems);

for (const button of document.querySelectorAll("button[data-problem]")) {
  button.onclick = () => {
    shown = data.problems[button.dataset.problem];
    map.showPoints(shown);
    map.canvas.focus();
  };
}
document.getElementById("whole").onclick = () => {
  shown = allProblems;
  map.showAll();
};
