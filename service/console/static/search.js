// Looking up an address or a point, and the link that repeats the search.
import { readCallerPosition, readCallerRadius, setCallerPosition } from "./caller.js";
import { get } from "./client.js";
import { byId, fill, make, showingErrors } from "./dom.js";
import { showLetter } from "./letter.js";
import { reportButton } from "./report.js";
import { startTypeahead } from "./typeahead.js";
import { chosenView, coordinates, pointView, unitsView, verdictView } from "./verdict.js";

// The search is in the fragment, which a browser never sends, so it reaches no proxy's log.
const linked = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1) || location.search));
let pick = () => {};

export function startSearch(map, status, showTab) {
  const input = byId("query");
  const search = showingErrors(async (q) => {
    closeSuggestions();
    showTab();
    input.value = q;
    const caller = readCallerPosition(), link = String(new URLSearchParams({ q, ...caller }));
    if (!q.trim()) return caller.lat && showPoint(map, { lat: Number(caller.lat), lon: Number(caller.lon) });
    if (link !== String(new URLSearchParams(linked()))) history.pushState(null, "", `#${link}`);
    fill(byId("result"), make("p", { className: "hint" }, "Looking…"));
    map.clearMarks();
    const verdict = await get("v1/validate", { q, ...caller }, "result").catch((error) => {
      if (error.name !== "AbortError") fill(byId("result"));
      throw error;
    });
    const units = make("div");
    fill(byId("result"), verdictView(verdict, (candidate) => pick(candidate, verdict), units), actions(verdict, q, status));
    map.showCaller(caller);
    if (verdict.match) await map.showMatch(verdict.match);
    else map.showCandidates(verdict.candidates);
    if (verdict.status !== "invalid" && (verdict.match ?? verdict.candidates[0]).location.method === "site") {
      fill(units, unitsView(await get("v1/units", { q }, "result"), ({ label }) => search(label)));
    }
  });
  const closeSuggestions = startTypeahead(() => map.center(), search);

  pick = showingErrors(async (candidate, answer) => {
    if (!isSearchable(candidate, answer)) {
      byId("chosen")?.remove();
      byId("result").append(chosenView(candidate));
      byId("chosen").scrollIntoView({ block: "nearest" });
      return map.showMatch(candidate);
    }
    await search(candidate.label);
    input.focus();
  });
  const followTheLink = () => {
    if (!linked().q) return;
    setCallerPosition(linked());
    search(linked().q);
  };
  byId("search-form").onsubmit = (event) => { event.preventDefault(); search(input.value); };
  addEventListener("popstate", followTheLink);
  followTheLink();
}

/** Whether searching for a candidate's label finds it. A shared or relative label would only ask again. */
function isSearchable(candidate, { candidates, highway }) {
  const isShared = candidates.some((other) => other !== candidate && other.label === candidate.label);
  const isRelative = candidate.type === "intersection" ? candidate.address.location_info : highway && candidate === candidates[0];
  return !(isShared || isRelative || candidate.type === "street");
}

/** Makes the slash key go to the search box, except while an address is being typed. */
export function startShortcut(showTab) {
  const input = byId("query");
  addEventListener("keydown", (event) => {
    const isAFreshLine = input.selectionStart === 0 || input.value === linked().q;
    const isTyping = event.target === input ? !isAFreshLine : event.target.closest("input, textarea, select");
    if (event.key !== "/" || isTyping) return;
    event.preventDefault();
    showTab();
    input.select();
    input.focus();
  });
}

function actions(verdict, q, status) {
  const link = make("a", { href: location.href }, "Link to this search");
  const copy = async ({ target }) => {
    await navigator.clipboard.writeText(link.href);
    target.textContent = "Link copied";
  };
  const isAnAddress = verdict.match?.address.number !== undefined;
  return make("p", { className: "actions" },
    isAnAddress && make("button", { type: "button", onclick: () => showLetter(verdict, q, status()) }, "Verification letter"),
    reportButton(q, readCallerPosition()),
    navigator.clipboard && make("button", { type: "button", onclick: showingErrors(copy) }, "Copy link"),
    link);
}

export async function showPoint(map, point) {
  const answer = await get("v1/reverse", { ...point, ...readCallerRadius() }, "result");
  const useIt = () => { setCallerPosition(point); map.showCaller(readCallerPosition()); byId("query").focus(); };
  fill(byId("result"), pointView(answer, point, (candidate) => pick(candidate, answer)),
    make("p", { className: "actions" }, make("button", { type: "button", onclick: useIt }, "The caller is here"), reportButton(coordinates(point))));
  map.showPoint({ ...point, ...readCallerRadius() }, answer.candidates);
}
