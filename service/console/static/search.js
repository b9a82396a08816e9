// Looking up an address or a point, and the link that repeats the search.
import { get } from "./client.js";
import { byId, fill, make, reporting } from "./dom.js";
import { showLetter } from "./letter.js";
import { startTypeahead } from "./typeahead.js";
import { pointView, verdictView } from "./verdict.js";

// The search is in the fragment, which a browser never sends, so it reaches no proxy's log.
const linkedQuery = () => new URLSearchParams(location.hash.slice(1)).get("q") ?? new URLSearchParams(location.search).get("q");
let pick = () => {};

export function startSearch(map, status, showTab) {
  const input = byId("query");
  const search = reporting(async (q) => {
    closeSuggestions();
    showTab();
    input.value = q;
    if (!q.trim()) return;
    if (q !== linkedQuery()) history.pushState(null, "", `#${new URLSearchParams({ q })}`);
    fill(byId("result"), make("p", { className: "hint" }, "Looking…"));
    map.clearMarks();
    const verdict = await get("v1/validate", { q }, "result").catch((error) => {
      if (error.name !== "AbortError") fill(byId("result"));
      throw error;
    });
    fill(byId("result"), verdictView(verdict, (candidate) => pick(candidate, verdict)), actions(verdict, q, status));
    if (verdict.match) await map.showMatch(verdict.match);
    else map.showCandidates(verdict.candidates);
  });
  const closeSuggestions = startTypeahead(() => map.centre(), search);

  // Where two places have one label, searching for it again would only repeat the question.
  pick = reporting(async (candidate, answer) => {
    const isShared = answer.candidates.some((other) => other !== candidate && other.label === candidate.label);
    if (isShared || candidate.type === "street") return map.showMatch(candidate);
    await search(candidate.label);
    input.focus();
  });
  byId("search-form").onsubmit = (event) => { event.preventDefault(); search(input.value); };
  addEventListener("popstate", () => linkedQuery() && search(linkedQuery()));
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.closest("input, textarea, select")) return;
    event.preventDefault();
    showTab();
    input.select();
    input.focus();
  });
  if (linkedQuery()) search(linkedQuery());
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
    navigator.clipboard && make("button", { type: "button", onclick: reporting(copy) }, "Copy link"),
    link);
}

export async function showPoint(map, point) {
  const answer = await get("v1/reverse", point, "result");
  fill(byId("result"), pointView(answer, point, (candidate) => pick(candidate, answer)));
  map.showPoint(point, answer.candidates);
}
