// The printable address verification letter.
import { currentStatus } from "./county.js";
import { byId, facts, fill, make } from "./dom.js";
import { coordinates, crossStreets, describePlacement } from "./places.js";
import { respondersView } from "./responders.js";

const day = (moment) => new Date(moment).toLocaleDateString("en-US", { dateStyle: "long" });

export function showLetter({ match, warnings, snapshot }, asked) {
  const status = currentStatus();
  const finding = match.location.method === "site"
    ? "is on record in the 9-1-1 address data as:"
    : "lies within an address range in the 9-1-1 road data. No structure is on record at that address. Its official form is:";
  fill(byId("letter"),
    make("h2", {}, "Address verification"),
    make("p", {}, status.name, make("br"), day(Date.now())),
    make("p", {}, "To whom it may concern:"),
    make("p", {}, `The address given as “${asked}” ${finding}`),
    make("p", { className: "official" }, match.label),
    warnings.map(({ message }) => make("p", {}, `Note: ${message}`)),
    respondersView(match),
    facts([["Cross streets", crossStreets(match)], ["Point", `${coordinates(match.location)}. ${describePlacement(match.location)}.`]]),
    make("p", {}, `This letter is based on the 9-1-1 address data${snapshot === status.snapshot ? ` built on ${day(status.built)}` : ""} (snapshot ${snapshot}). It does not confirm ownership, occupancy or mail delivery.`),
    make("p", { className: "signature" }, "For the addressing authority"));
  byId("print").onclick = () => print();
  byId("close-letter").onclick = () => byId("letter-dialog").close();
  byId("letter-dialog").showModal();
}
