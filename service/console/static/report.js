// Reporting that the map is wrong.
import { send, checkResponse } from "./client.js";
import { announce, byId, keyButton } from "./dom.js";

let isOffered = false;

export function startReports({ takes_reports: takesReports }) {
  isOffered = takesReports;
  byId("reports-off").hidden = takesReports;
  byId("close-report").onclick = () => byId("report-dialog").close();
}

/** Returns the "Report a map error" button. The call taker may confirm that the place is at `caller`. */
export function reportButton(q, caller = {}) {
  return isOffered && keyButton("r", "Report a map error", () => ask(q, caller));
}

function ask(q, { lat, lon }) {
  byId("report-form").reset();
  byId("report-subject").textContent = q;
  byId("report-trouble").textContent = "";
  byId("report-at-caller").parentElement.hidden = lat === undefined;
  byId("report-form").onsubmit = async (event) => {
    event.preventDefault();
    const where = byId("report-at-caller").checked && { lat: Number(lat), lon: Number(lon) };
    const body = JSON.stringify({ q, note: byId("report-note").value, ...where });
    try {
      const response = await checkResponse(await send("v1/reports", { method: "POST", body, headers: { "Content-Type": "application/json" } }));
      const { id } = await response.json();
      byId("report-dialog").close(); // the focus goes back to where it was
      announce(`Your report was sent. Its number is ${id}.`);
    } catch (error) {
      byId("report-trouble").textContent = error.message;
    }
  };
  byId("report-dialog").showModal();
}
