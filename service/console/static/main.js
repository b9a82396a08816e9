// The console's entry point: the tabs, the status line, and starting the other modules.
import { startApiPage } from "./api-page.js";
import { proposeAt, startAssigning } from "./assign.js";
import { focusCallerPosition, startCallerPosition } from "./caller.js";
import { askForKey, get, hasKey } from "./client.js";
import { currentStatus, setStatus } from "./county.js";
import { byId, count, fill, make, showingErrors } from "./dom.js";
import { startKeys } from "./keys.js";
import { CountyMap } from "./map.js";
import { startReports } from "./report.js";
import { Search } from "./search.js";
import { startUpload } from "./upload.js";

const STATUS_EVERY_MS = 30_000;
const STALE_AFTER_S = 2 * 86_400;
let tab = "search";

function showTab(name) {
  tab = name;
  for (const button of document.querySelectorAll("nav button")) {
    const chosen = button.dataset.tab === name;
    button.ariaCurrent = chosen ? "true" : null;
    byId(button.dataset.tab).hidden = !chosen;
  }
}

function age(seconds) {
  const [size, unit] = [[86_400, "day"], [3600, "hour"], [60, "minute"]].find(([length]) => seconds >= length) ?? [];
  return size ? new Intl.RelativeTimeFormat("en").format(-Math.floor(seconds / size), unit) : "just now";
}

async function showStatus() {
  const status = await get("v1/status");
  setStatus(status);
  const { sites, centerlines, zones } = status.counts;
  fill(byId("snapshot"),
    make("b", { title: `Snapshot ${status.snapshot}` }, status.name || status.snapshot), " · ",
    make("span", { className: status.age_seconds > STALE_AFTER_S ? "stale" : "", title: status.built }, `built ${age(status.age_seconds)}`),
    make("span", { className: "counts" }, ` · ${count(sites)} address points · ${count(centerlines)} centerlines · ${count(zones)} zones`),
    status.reload_error && make("span", { className: "stale", title: status.reload_error }, " · newer data failed to load"));
}

/** Returns the keys that move the focus or change the map. */
function keyCommands(map) {
  const onSearchTab = (command) => () => {
    showTab("search");
    command();
  };
  return {
    "/": onSearchTab(() => { byId("query").select(); byId("query").focus(); }),
    p: onSearchTab(focusCallerPosition),
    u: () => document.querySelector(".units button")?.focus(),
    m: () => byId("map").focus(),
    z: () => map.chooseNextLayer(),
  };
}

async function start() {
  for (const button of document.querySelectorAll("nav button")) button.onclick = () => showTab(button.dataset.tab);
  byId("search-form").onsubmit = (event) => event.preventDefault();
  const settings = await get("console/settings.json");
  startReports(settings);
  if (settings.needs_key && !hasKey()) await askForKey();
  await showStatus();
  startCallerPosition();
  const map = new CountyMap(currentStatus().bounds, settings);
  const search = new Search(map, () => showTab("search"));
  startKeys(keyCommands(map), () => search.isFreshLine());
  map.onPoint(showingErrors((point) => {
    if (tab === "assign") return proposeAt(map, point);
    showTab("search");
    return search.lookUpPoint(point);
  }));
  startAssigning(map);
  startUpload(() => showTab("upload"));
  setInterval(showingErrors(async () => {
    const before = currentStatus().snapshot;
    await showStatus();
    if (currentStatus().snapshot !== before) map.redraw();
  }), STATUS_EVERY_MS);
  await startApiPage(currentStatus());
}

showingErrors(start)();
