// Checking a file of addresses. The service reads it, so it is read just as `lvf batch` would.
import { send, checkResponse } from "./client.js";
import { banner, byId, count, fill, make } from "./dom.js";

const MAX_FILE_BYTES = 4 * 2 ** 20;
let running = null, downloadUrl = null;

async function* readChunks(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

async function results(file, signal) {
  if (file.size > MAX_FILE_BYTES) throw new Error("The file is over the limit of 4 MB. Split it, or check it with the `lvf batch` command.");
  const address = byId("address-column").value.trim();
  const response = await checkResponse(await send(`v1/batch/file?${new URLSearchParams(address && { address })}`, { method: "POST", body: file, signal }));
  const parts = ["\ufeff"];
  let last = null;
  for await (last of readChunks(response)) {
    parts.push(last.csv);
    Object.assign(byId("progress"), { hidden: false, max: last.rows || 1, value: last.done });
    fill(byId("uploaded"), make("p", { className: "hint" }, `${count(last.done)} of ${count(last.rows)} rows`));
  }
  if (!last || last.done < last.rows) throw new Error("The connection was lost before every row was checked. Try again.");
  return { ...last, blob: new Blob(parts, { type: "text/csv" }) };
}

async function check(file) {
  running?.abort();
  running = new AbortController();
  try {
    const { rows, valid, read, blob } = await results(file, running.signal);
    URL.revokeObjectURL(downloadUrl);
    downloadUrl = URL.createObjectURL(blob);
    const download = `${file.name.replace(/\.[^.]*$/, "")}-checked.csv`;
    fill(byId("uploaded"),
      banner("point", file.name, `${count(valid)} of ${count(rows)} rows are valid (${((100 * valid) / (rows || 1)).toFixed(1)}%)`),
      make("p", { className: "hint" }, `Columns used: ${read}.`),
      make("p", { className: "actions" }, make("a", { href: downloadUrl, download, className: "button primary" }, "Download the results")));
  } catch (error) {
    if (error.name === "AbortError") return;
    byId("progress").hidden = true;
    fill(byId("uploaded"), banner("invalid", "✕ The file was not checked", null, error.message));
  }
}

export function startUpload(showTab) {
  const input = byId("file"), carriesFiles = (event) => event.dataTransfer.types.includes("Files");
  input.onchange = () => {
    if (input.files[0]) check(input.files[0]);
    input.value = "";
  };
  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    showTab();
    byId("drop").classList.add("over");
  });
  addEventListener("dragleave", () => byId("drop").classList.remove("over"));
  addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    showTab();
    byId("drop").classList.remove("over");
    check(event.dataTransfer.files[0]);
  });
}
