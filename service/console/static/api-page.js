// The API tab: every route in /openapi.json, each with a request to try on this county's data, and the same as curl.
import { get, hasKey, send } from "./client.js";
import { byId, fill, make, showingErrors } from "./dom.js";

async function examples({ bounds: [west, south, east, north] }) {
  const { suggestions } = await get("v1/suggest", { q: "101", limit: 1 }, "examples");
  const q = suggestions[0]?.label ?? "101 Main St";
  const { candidates } = await get("v1/geocode", { q, limit: 1 }, "examples");
  const { lat, lon } = candidates[0]?.location ?? { lat: (south + north) / 2, lon: (west + east) / 2 };
  const near = (degrees, step) => Number((degrees + step).toFixed(5));
  return {
    values: {
      q, lat, lon, name: "Beech Lane", number: 101, street: candidates[0]?.address.street ?? "Main St",
      west: near(lon, -0.0005), south: near(lat, -0.0005), east: near(lon, 0.0005), north: near(lat, 0.0005),
    },
    bodies: {
      "/v1/validate": JSON.stringify({ q }),
      "/v1/batch": JSON.stringify({ queries: [q, "1 Nowhere Rd"] }),
      "/v1/reports": JSON.stringify({ q, note: "A test from the API page. Please close it." }),
      "/v1/batch/file": `address\n"${q}"\n`,
      "/v1/ranges/propose": JSON.stringify({ line: [[lon, lat], [near(lon, 0.004), lat]] }),
    },
  };
}

const shellQuote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** Returns a request as a curl command. The API key is left to a variable, so that it is never on the screen. */
function asCurl(url, body, contentType) {
  const words = ["curl", shellQuote(new URL(url, location.href).href.replace(/(?<=\?.*)[[\]{}]/g, encodeURIComponent))];
  if (hasKey()) words.push('-H "X-API-Key: $LVF_KEY"');
  if (contentType) words.push("-H", shellQuote(`Content-Type: ${contentType}`), "--data-raw", shellQuote(body));
  return words.join(" ");
}

function route(path, method, { summary, parameters, requestBody }, { values, bodies }) {
  const wanted = parameters.filter(({ name, required }) => required || name === "q");
  const query = new URLSearchParams(wanted.map(({ name }) => [name, values[name]]));
  const isPost = method === "post", answer = make("pre");
  const input = make("textarea", { rows: 3, spellcheck: false, ariaLabel: isPost ? "Body" : "Query string", value: isPost ? bodies[path] : String(query) });
  const url = () => `.${path}${isPost || !input.value.trim() ? "" : `?${input.value.trim()}`}`;
  const curl = make("pre", { className: "curl" });
  input.oninput = () => (curl.textContent = asCurl(url(), input.value, Object.keys(requestBody?.content ?? {})[0]));
  input.oninput();
  const tryIt = async () => {
    const response = await send(url(), isPost ? { method, body: input.value } : {});
    const text = await response.text(), isJson = /[/+]json/.test(response.headers.get("Content-Type"));
    answer.textContent = `HTTP ${response.status}\n${isJson ? JSON.stringify(JSON.parse(text), null, 2) : text}`;
  };
  return make("details", {},
    make("summary", {}, make("code", {}, make("b", {}, method.toUpperCase()), ` ${path}`), make("div", { className: "hint" }, summary)),
    parameters.length > 0 && make("p", { className: "hint" }, `Parameters: ${parameters.map(({ name }) => name).join(", ")}`),
    (isPost || parameters.length > 0) && input,
    curl,
    make("p", {}, make("button", { type: "button", onclick: showingErrors(tryIt) }, "Try it")),
    answer);
}

export async function startApiPage(status) {
  const [{ paths }, samples] = await Promise.all([get("openapi.json"), examples(status)]);
  fill(byId("routes"), Object.entries(paths).map(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => route(path, method, operation, samples))));
}
