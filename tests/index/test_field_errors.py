"""A field of the wrong type or size is named, with what it must be."""

from typing import Annotated, Literal

import msgspec
import pytest

from index.errors import describe_field_error


class Inner(msgspec.Struct, forbid_unknown_fields=True):
    lat: Annotated[float, msgspec.Meta(ge=-90, le=90)]


class Outer(msgspec.Struct):
    q: Annotated[str, msgspec.Meta(min_length=1, max_length=2000)] | None = None
    number: int | str | None = None
    format: Literal["json", "geojson"] = "json"
    line: Annotated[list[tuple[float, float]], msgspec.Meta(min_length=2)] | None = None
    at: Inner | None = None


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "The body must be an object."),
        ({"q": 5}, "`q` must be text."),
        ({"q": ""}, "`q` must have at least 1 character."),
        ({"q": "x" * 2001}, "`q` must have at most 2,000 characters."),
        ({"number": []}, "`number` must be a whole number or text."),
        ({"format": "xml"}, "`format` cannot be 'xml'. The choices are: geojson, json."),
        ({"line": [[0, 0]]}, "`line` must have at least 2 items."),
        ({"line": [[0, 0], [1]]}, "`line[1]` must have exactly 2 items."),
        ({"at": {}}, "`at.lat` is required."),
        ({"at": {"lat": -91}}, "`at.lat` must be at least -90."),
        ({"at": {"lat": 0, "long": 0}}, "`at.long` is not a known field. Leave it out."),
    ],
)
def test_the_message_says_what_the_field_must_be(given, message):
    with pytest.raises(msgspec.ValidationError) as caught:
        msgspec.convert(given, Outer)

    assert describe_field_error(caught.value, "The body", Outer) == message
