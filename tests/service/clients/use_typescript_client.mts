// Uses the generated TypeScript client, and prints what it finds. Arguments: the service's URL and an API key.
import createClient from "openapi-fetch";
import type { components, paths } from "./schema.js";

declare const process: { argv: string[] };
const [baseUrl, key] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl, headers: { "X-API-Key": key } });
const validate = (q?: string) => client.GET("/v1/validate", { params: { query: { q } } });

const match = (await validate("121 Main St, Ashby")).data!.match!;
console.log("valid:", match.label, match.esn, match.agencies.fire?.name, match.other_responders?.length ?? 0);
const ambiguous = (await client.POST("/v1/validate", { body: { number: 201, street: "Main St" } })).data!;
console.log("ambiguous:", ambiguous.status, ambiguous.reason?.code, ambiguous.candidates.length);
const invalid = (await validate("121 Mian St, Ashby")).data!;
console.log("invalid:", invalid.status, invalid.reason?.code, invalid.candidates[0].label);
const { lat, lon } = match.location;
const nearby = (await client.GET("/v1/reverse", { params: { query: { lat, lon } } })).data!;
console.log("reverse:", nearby.esn, nearby.candidates[0].label);
const queries = ["121 Main St, Ashby", { number: 201, street: "Main St" }, "9 Nowhere Ln"];
const { results } = (await client.POST("/v1/batch", { body: { queries } })).data!;
console.log("batch:", ...results.map((result) => result.status));
const geocode = async (format: "json" | "geojson"): Promise<components["schemas"]["Geocoded"]> =>
  (await client.GET("/v1/geocode", { params: { query: { q: "121 Main St, Ashby", format } } })).data!;
console.log("geocode:", (await geocode("json")).candidates?.[0].label, (await geocode("geojson")).features?.[0].properties.label);
const problem = (await validate()).error!;
console.log("error:", problem.status, problem.detail);

// These are only compiled.
// @ts-expect-error: a field that can be left out must be checked first.
export const unchecked = () => match.other_responders.length;
export const alwaysSent = () => match.cross_streets.low.length + invalid.elements.invalid.length;
export const newCode: components["schemas"]["Notice"] = { code: "from_a_later_release", message: "" };
