// Copies an answer as one line for a computer-aided dispatch (CAD) system, or copies the link to it.
import { announce, keyButton, make, showingErrors } from "./dom.js";
import { blockEnds } from "./places.js";
import { differingServices, knownServices, responderName, SERVICE_NAMES } from "./responders.js";
import { whatToConfirm } from "./verdict.js";

// These warnings name something that the caller gave and the label leaves out, such as an apartment.
const LEFT_OUT_OF_LABEL = ["unit_unknown", "suffix_unchecked", "words_unused"];

/** Returns a line such as "12 OAK ST, ASHBY | XS: ELM ST and ASH LN | Fire: Station 1 | ESN: 101". Any doubt goes with it. */
function cadLine(place, warnings, isValidated) {
  const list = (responders, services) => services.filter((service) => responderName(responders, service))
    .map((service) => `${SERVICE_NAMES[service]}: ${responderName(responders, service)}`);
  const ends = place.cross_streets ? blockEnds(place) : [];
  const toConfirm = whatToConfirm(warnings);
  return [
    place.label,
    ends.length > 0 && `XS: ${ends.join(" and ")}`,
    ...list(place, knownServices()),
    ...(place.other_responders ?? []).map((other) => `OR ${list(other, differingServices(place, other)).join(", ")}`),
    ...warnings.filter(({ code }) => LEFT_OUT_OF_LABEL.includes(code)).map(({ message }) => `NOTE: ${message}`),
    toConfirm && `CONFIRM ${toConfirm}`,
    !isValidated && "NOT VALIDATED",
  ].filter(Boolean).join(" | ").replace(/\s+/g, " ");
}

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page that is served over plain HTTP has no clipboard API.
  const focused = document.activeElement, box = make("textarea", { value: text, className: "offscreen" });
  document.body.append(box);
  box.select();
  const isCopied = document.execCommand("copy");
  box.remove();
  focused.focus();
  if (!isCopied) throw new Error(`The browser blocked copying. Select and copy this text yourself: ${text}`);
}

function copyButton(key, name, text, confirmation) {
  return keyButton(key, name, showingErrors(async () => {
    await copy(text);
    announce(confirmation);
  }));
}

export function cadButton(place, warnings, isValidated = true) {
  const line = cadLine(place, warnings, isValidated);
  return copyButton("c", "Copy for CAD", line, `Copied: ${line}`);
}

export const linkButton = () => copyButton("k", "Copy link", location.href, "Copied the link to this search.");
