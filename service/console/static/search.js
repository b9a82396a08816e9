// Looking up an address or a point, and the link that repeats the search.
import { readCallerPosition, readCallerRadius, setCallerPosition } from "./caller.js";
import { get } from "./client.js";
import { cadButton, linkButton } from "./copying.js";
import { announce, byId, fill, keyButton, make, showingErrors } from "./dom.js";
import { showLetter } from "./letter.js";
import { coordinates } from "./places.js";
import { reportButton } from "./report.js";
import { layersInDoubt } from "./responders.js";
import { startTypeahead } from "./typeahead.js";
import { chosenView, pointView, unitsView, verdictView } from "./verdict.js";

// The search is in the fragment, which a browser never sends, so it reaches no proxy's log.
const linked = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1) || location.search));
const actionsView = (...buttons) => make("p", { className: "actions" }, buttons);

export class Search {
  constructor(map, showTab) {
    this.map = map;
    this.showTab = showTab;
    this.input = byId("query");
    this.result = byId("result");
    this.lookUp = showingErrors((q) => this.lookUpLine(q));
    this.closeSuggestions = startTypeahead(() => map.center(), this.lookUp);
    byId("search-form").onsubmit = (event) => { event.preventDefault(); this.lookUp(this.input.value); };
    byId("search-form").onkeydown = (event) => {
      if (event.key !== "Escape" || event.defaultPrevented) return;
      event.preventDefault(); // it would empty the box
      this.result.focus();
    };
    addEventListener("popstate", () => this.followLink());
    this.followLink();
  }

  /** Returns whether the box is empty, selected or already answered, so that a slash is not part of an address. */
  isFreshLine() {
    return this.input.selectionStart === 0 || this.input.value === linked().q;
  }

  followLink() {
    if (!linked().q) return;
    setCallerPosition(linked());
    this.lookUp(linked().q);
  }

  /** Replaces the answer. The focus never falls back to the page when the button that had it is removed. */
  show(...content) {
    if (this.result.contains(document.activeElement)) this.result.focus({ preventScroll: true });
    fill(this.result, content);
    announce("");
    byId("panel").scrollTop = 0;
    this.result.querySelector(".banner")?.scrollIntoView({ block: "nearest" });
  }

  async lookUpLine(q) {
    this.closeSuggestions();
    this.showTab();
    this.input.value = q;
    const caller = readCallerPosition(), link = String(new URLSearchParams({ q, ...caller }));
    if (!q.trim() && !caller.lat) return;
    this.result.focus({ preventScroll: true }); // so that single keys act on the answer
    if (!q.trim()) return this.lookUpPoint({ lat: Number(caller.lat), lon: Number(caller.lon) });
    if (link !== String(new URLSearchParams(linked()))) history.pushState(null, "", `#${link}`);
    this.show(make("p", { className: "hint" }, "Looking…"));
    this.map.clearMarks();
    const verdict = await get("v1/validate", { q, ...caller }, "result").catch((error) => {
      if (error.name !== "AbortError") {
        this.show();
        this.input.focus();
      }
      throw error;
    });
    await this.showVerdict(verdict, q, caller);
    return verdict;
  }

  async showVerdict(verdict, q, caller) {
    const { status, match, candidates, warnings } = verdict, units = make("div");
    this.show(verdictView(verdict, this.picker(verdict, q), units), actionsView(
      match && cadButton(match, warnings),
      match?.address.number !== undefined && keyButton("l", "Verification letter", () => showLetter(verdict, q)),
      reportButton(q, caller),
      linkButton()));
    this.map.showCaller(caller);
    this.map.showBoundaries(match ? layersInDoubt(match, warnings) : []);
    if (match) await this.map.showMatch(match, candidates);
    else this.map.showCandidates(candidates);
    if (status !== "invalid" && (match ?? candidates[0]).location.method === "site" && units.isConnected) {
      fill(units, unitsView(await get("v1/units", { q }), ({ label }) => this.lookUp(label)));
    }
  }

  async lookUpPoint(point) {
    const answer = await get("v1/reverse", { ...point, ...readCallerRadius() }, "result");
    const useAsCaller = () => {
      setCallerPosition(point);
      this.map.showCaller(readCallerPosition());
      this.input.select();
      this.input.focus();
    };
    this.show(pointView(answer, point, this.picker(answer, "")), actionsView(
      cadButton({ ...answer, label: coordinates(point) }, answer.warnings),
      keyButton("h", "The caller is here", useAsCaller),
      reportButton(coordinates(point))));
    this.map.showBoundaries(layersInDoubt(answer, answer.warnings));
    this.map.showPoint({ ...point, ...readCallerRadius() }, answer.candidates);
  }

  /** Returns the function that picks one of an answer's candidates. */
  picker(answer, q) {
    return showingErrors(async (candidate) => {
      if (!isSearchable(candidate, answer, q)) return this.showChoice(candidate, answer.warnings);
      const { match, warnings } = await this.lookUpLine(candidate.label);
      // Some labels are never valid, such as that of two streets that almost meet.
      if (!match && linked().q === candidate.label) await this.showChoice(candidate, warnings);
    });
  }

  /** Shows a picked candidate that does not validate, above the answer. */
  showChoice(candidate, warnings) {
    const chosen = chosenView(candidate);
    if (candidate.type !== "street") chosen.append(actionsView(cadButton(candidate, warnings, false)));
    byId("chosen")?.remove();
    this.result.prepend(chosen); // first, so that the copy key takes it
    chosen.focus();
    this.map.showBoundaries(layersInDoubt(candidate));
    return this.map.showMatch(candidate);
  }
}

/** Returns whether searching for a candidate's label finds it. A shared or relative label would only ask again. */
function isSearchable(candidate, { match, candidates, highway }, q) {
  const isShared = [match, ...candidates].some((other) => other !== candidate && other?.label === candidate.label);
  const isRelative = candidate.type === "intersection" ? candidate.address.location_info : highway && candidate === candidates[0];
  return !(isShared || isRelative || candidate.type === "street" || candidate.label === q);
}
