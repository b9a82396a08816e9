// Proposing a number, and reviewing a road name.
import { get } from "./client.js";
import { banner, byId, fill, make, showingErrors } from "./dom.js";
import { respondersView } from "./responders.js";

let chosenPoint = {};

export async function proposeAt(map, point) {
  chosenPoint = point;
  const proposal = await get("v1/numbers/propose", point);
  fill(byId("proposal"),
    proposal.label ? banner("point", "Proposed number", proposal.label) : banner("invalid", "✕ No number fits"),
    make("h3", { className: "subtitle" }, `How it was calculated (profile: ${proposal.profile})`),
    make("ol", { className: "working" }, proposal.working.map((step) => make("li", {}, step))),
    respondersView(proposal));
  map.showPoint(point, []);
  if (proposal.street) await map.showSegment(point, proposal.street, proposal.number);
}

async function reviewName() {
  const review = await get("v1/names/review", { name: byId("road-name").value, ...chosenPoint });
  const scope = chosenPoint.lat === undefined ? "Compared with every road in the data." : "Compared with the roads in the area of the point that you chose.";
  const item = ({ message, rule, advisory }) => make("li", {}, advisory && make("b", {}, "Advice: "), message, make("small", {}, rule));
  fill(byId("review"),
    review.acceptable ? banner("valid", "✓ Acceptable", review.name, scope) : banner("invalid", "✕ Not acceptable", review.name, scope),
    make("ul", { className: "objections" }, review.objections.map(item)));
}

export function startAssigning(map) {
  byId("use-center").onclick = showingErrors(() => proposeAt(map, map.center()));
  byId("name-form").onsubmit = (event) => { event.preventDefault(); showingErrors(reviewName)(); };
}
