"""/openapi.json describes everything, and its examples and schemas agree with the service."""

import ast
import json
import re

import pytest
from jsonschema import Draft202012Validator
from msgspec import Struct

from index.answer_codes import REASON_MEANINGS, WARNING_MEANINGS
from service.runtime.web.json_schemas import SchemaSet
from tests.service.api.record_examples import list_operations, send_example
from tests.support import ROOT, client_of

RELEASED_SCHEMAS = """Address Agencies Agency Batch BatchResults Candidate Chunk CountySummary CrossStreets Drawing
DrawnRoad DrawnSegment DrawnSite DrawnZone Elements Feature FeatureCollection Filed Geocoded Health Highway
LastRefusal Listing Location Match MsagForm NameQuery NameReview Nearby NewReport NewRoad Notice NumberProposal
NumberQuery NumberRange NumberReview NumberToCheck Objection OtherResponders Point Problem Query RangeProposal
Readiness ReverseQuery Reversed SegmentAnswer SegmentQuery SourceLayer Status SuggestQuery Suggested Suggestion
Unit Units Upload Verdict View"""
RELEASED_OPERATIONS = """validate validate_posted geocode reverse units suggest batch status health readiness
metrics openapi propose_number check_number propose_ranges review_name batch_file map_view map_segment
report_an_error"""


@pytest.fixture(scope="module")
def client(sample, tmp_path_factory):
    return client_of(sample, reports=tmp_path_factory.mktemp("reports") / "reports.db")


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json").json


def list_undescribed(schemas):
    """Return the names of the schemas and properties that have no description."""
    described = dict(schemas)
    for name, schema in schemas.items():
        described |= {f"{name}.{field}": each for field, each in schema["properties"].items()}
    return [name for name, each in described.items() if not each.get("description", "").strip()]


def test_every_schema_and_property_is_described(document):
    assert list_undescribed(document["components"]["schemas"]) == [], "Put a docstring under each."


class Parent(Struct):
    inherited: int
    """A description that is
    on two lines."""


class Child(Parent):
    """A struct with one field that has no docstring."""

    bare: int
    limit: int = 3
    """A limit."""


def test_a_description_is_the_docstring_under_the_field_and_a_missing_one_is_noticed():
    schemas = SchemaSet([Child], []).components
    assert list_undescribed(schemas) == ["Child.bare"]
    assert [field.get("description") for field in schemas["Child"]["properties"].values()] == [
        "A description that is on two lines.",
        None,
        "A limit. The default is `3`.",
    ]


def test_every_operation_has_a_tag_and_every_parameter_is_described(document):
    tags = {tag["name"] for tag in document["tags"]}
    for name, (_, _, operation) in list_operations(document).items():
        assert operation["summary"] and set(operation["tags"]) <= tags and operation["tags"], name
        assert [each["name"] for each in operation["parameters"] if not each["description"]] == [], name


def test_released_names_remain_and_every_schema_is_referred_to(document):
    schemas = set(document["components"]["schemas"])
    assert schemas == set(re.findall(r'"#/components/schemas/(\w+)"', json.dumps(document)))
    assert schemas >= set(RELEASED_SCHEMAS.split())
    assert set(list_operations(document)) >= set(RELEASED_OPERATIONS.split())


def list_errors(document, schema, value):
    validator = Draft202012Validator(schema | {"components": document["components"]})
    return [error.message for error in validator.iter_errors(value)]


def test_every_example_request_works_and_both_answers_fit_the_schema(client, document):
    for name, (path, method, operation) in list_operations(document).items():
        response = send_example(client, path, method, operation)
        assert response.status_code < 300, (name, response.text)
        content = operation["responses"][str(response.status_code)]["content"][response.mimetype]
        assert "example" in content, f"Give {name} an example, and run tests.service.api.record_examples."
        assert list_errors(document, content["schema"], content["example"]) == [], name
        if response.is_json:
            assert list_errors(document, content["schema"], response.json) == [], name
            if "status" in content["example"]:
                assert response.json["status"] == content["example"]["status"], name


def test_a_field_is_optional_exactly_when_it_can_be_left_out(client, document):
    schemas = document["components"]["schemas"]
    match = client.get("/v1/validate?q=121+Main+St,+Ashby").json["match"]
    assert set(schemas["Match"]["required"]) == set(match)
    assert "other_responders" in schemas["Match"]["properties"].keys() - match.keys()
    assert set(schemas["Agencies"]["required"]) == {"psap", "law", "fire", "ems"}
    # Generators take a property with a default to be always there.
    assert not any("default" in each for schema in schemas.values() for each in schema["properties"].values())


def test_a_file_is_checked_for_a_client_that_asks_for_bytes(client):
    def upload(accept):
        return client.post("/v1/batch/file", data="address\n1 Elm", headers={"Accept": accept}, buffered=True)

    as_bytes, usual = upload("application/octet-stream"), upload("*/*")
    assert (as_bytes.mimetype, usual.mimetype) == ("application/octet-stream", "application/x-ndjson")
    assert as_bytes.data == usual.data


def list_parameters(definition):
    """Return the names of a function's parameters, or of a class's fields."""
    if isinstance(definition, ast.FunctionDef):
        return [argument.arg for argument in definition.args.args if argument.arg not in ("self", "cls")]
    return [each.target.id for each in definition.body if isinstance(each, ast.AnnAssign)]


def find_codes(sources):
    """Return each string that some source passes as a `code`, or assigns to a variable of that name."""
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    position_by_name = {
        node.name: list_parameters(node).index("code")
        for node in nodes
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and "code" in list_parameters(node)
    }
    values = []
    for node in nodes:
        match node:
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in position_by_name:
                values += node.args[position_by_name[name] :][:1]
            case ast.keyword(arg="code") | ast.Assign(targets=[ast.Name(id="code")]):
                values.append(node.value)
            case ast.Assign(targets=[ast.Tuple(elts=[ast.Name(id="code"), *_])], value=ast.Tuple(elts=items)):
                values.append(items[0])
    return {code for value in values for code in list_strings(value)}


def list_strings(value):
    """Return the strings that an expression may be, if it is a string or a choice among strings."""
    if isinstance(value, ast.IfExp):
        return list_strings(value.body) + list_strings(value.orelse)
    return [value.value] if isinstance(value, ast.Constant) and value.value else []


def test_the_listed_codes_are_exactly_those_that_the_engine_gives():
    sources = [path.read_text("utf-8") for path in (ROOT / "index").rglob("*.py")]
    assert find_codes(sources) == {*REASON_MEANINGS, *WARNING_MEANINGS}, "Update index/answer_codes.py."


def test_each_code_is_listed_with_its_meaning_and_a_new_one_is_accepted(document):
    notice = document["components"]["schemas"]["Notice"]
    for code, meaning in (*REASON_MEANINGS.items(), *WARNING_MEANINGS.items()):
        assert meaning and f"`{code}`: {meaning}" in notice["properties"]["code"]["description"]
    assert list_errors(document, notice, {"code": "from_a_later_release", "message": "New."}) == []
