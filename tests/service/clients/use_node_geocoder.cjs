// Uses node-geocoder's Nominatim client, and prints what it finds. Arguments: the service's URL and an API key.
const NodeGeocoder = require("node-geocoder");

async function main(url, key) {
  const geocoder = NodeGeocoder({ provider: "openstreetmap", osmServer: `${url}/nominatim` });
  const [found] = await geocoder.geocode({ q: "121 Main St, Ashby", key });
  const [nearest] = await geocoder.reverse({ lat: found.latitude, lon: found.longitude, key });
  const ambiguous = await geocoder.geocode({ street: "201 Main St", key });
  console.log(JSON.stringify({ found, nearest, ambiguous }));
}

main(...process.argv.slice(2));
