"""Record the answers in /openapi.json's examples again: `python -m tests.service.api.record_examples`."""

import json
import tempfile
from pathlib import Path

from index.engine import Engine
from loaders.pipeline.snapshot_build import build
from loaders.sample.sample_folder import write_sample
from service.runtime.web.openapi_document import EXAMPLES_PATH
from tests.support import client_of


def list_operations(document):
    """Return the path, method and description of each operation, by its id."""
    return {
        operation["operationId"]: (path, method, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def send_example(client, path, method, operation):
    """Send the request that an operation gives as its example, and return the response."""
    query = {each["name"]: each["example"] for each in operation["parameters"] if "example" in each}
    bodies = [content["example"] for content in operation.get("requestBody", {}).get("content", {}).values()]
    data = next((body if isinstance(body, str) else json.dumps(body) for body in bodies), None)
    return client.open(path, method=method, query_string=query, data=data, buffered=True)


def shorten(value):
    """Return an answer with only the first object of each list, and two points of each line."""
    if isinstance(value, dict):
        return {name: shorten(member) for name, member in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return [shorten(item) for item in value[: 1 if isinstance(value[0], dict) else 2]]
    return value


def record_examples(folder):
    write_sample(folder)
    build(folder / "lvf.toml", folder / "sample.lvf")
    client = client_of(Engine.open(folder / "sample.lvf"), reports=folder / "reports.db")
    examples = json.loads(EXAMPLES_PATH.read_bytes())
    for name, described in list_operations(client.get("/openapi.json").json).items():
        response, example = send_example(client, *described), examples.setdefault(name, {})
        assert response.status_code < 300, response.text
        example["media_type"] = response.mimetype
        if name == "openapi":
            example["answer"] = {"openapi": response.json["openapi"]}
        elif response.is_json:
            example["answer"] = shorten(response.json)
        elif response.mimetype == "application/x-ndjson":
            example["answer"] = json.loads(response.text.splitlines()[-1])
        else:
            example["answer"] = "\n".join(response.text.splitlines()[:3])
    EXAMPLES_PATH.write_text(json.dumps(examples, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record_examples(Path(scratch))
