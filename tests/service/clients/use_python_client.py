"""Use the generated Python client, and print what it finds. Arguments: the service's URL and an API key."""

import importlib
import io
import json
import sys
from pathlib import Path

from civic_lvf_client import AuthenticatedClient, models
from civic_lvf_client.api.lookup import batch, geocode, reverse, validate, validate_posted
from civic_lvf_client.types import File

url, key = sys.argv[1:]
client = AuthenticatedClient(url, token=key)

match = validate.sync(client=client, q="121 Main St, Ashby").match
print("valid:", match.label, match.esn, match.agencies.fire.name, len(match.other_responders or []))
ambiguous = validate_posted.sync(client=client, body=models.Query(number=201, street="Main St"))
print("ambiguous:", ambiguous.status, ambiguous.reason.code, len(ambiguous.candidates))
invalid = validate.sync(client=client, q="121 Mian St, Ashby")
print("invalid:", invalid.status, invalid.reason.code, invalid.candidates[0].label)
nearby = reverse.sync(client=client, lat=match.location.lat, lon=match.location.lon)
print("reverse:", nearby.esn, nearby.candidates[0].label)
queries = ["121 Main St, Ashby", models.Query(number=201, street="Main St"), "9 Nowhere Ln"]
results = batch.sync(client=client, body=models.Batch(queries)).results
print("batch:", *(result.status for result in results))
plain = geocode.sync(client=client, q="121 Main St, Ashby")
geojson = geocode.sync(client=client, q="121 Main St, Ashby", format_=models.GeocodeFormat.GEOJSON)
print("geocode:", plain.candidates[0].label, geojson.features[0].properties.label)
problem = validate.sync(client=client)
print("error:", problem.status, problem.detail)


def build_arguments(operation):
    """Return an operation's example as the arguments of its generated function."""
    arguments = {each["name"]: each["example"] for each in operation["parameters"] if "example" in each}
    if "format" in arguments:
        arguments["format_"] = models.NominatimStatusFormat(arguments.pop("format"))
    for content in operation.get("requestBody", {}).get("content", {}).values():
        if name := content["schema"].get("$ref", "").rpartition("/")[2]:
            arguments["body"] = getattr(models, name).from_dict(content["example"])
        else:
            arguments["body"] = File(io.BytesIO(content["example"].encode()))
    return arguments


# Every operation must accept its example, and give back all that the service sent.
for methods in json.loads(Path("openapi.json").read_bytes())["paths"].values():
    for operation in methods.values():
        name = f"civic_lvf_client.api.{operation['tags'][0].lower()}.{operation['operationId']}"
        response = importlib.import_module(name).sync_detailed(client=client, **build_arguments(operation))
        assert response.status_code < 300 and response.parsed is not None, (name, response.content)
        if hasattr(response.parsed, "to_dict"):
            assert response.parsed.to_dict() == json.loads(response.content), name
            assert name.endswith("openapi") or not response.parsed.additional_properties, name
