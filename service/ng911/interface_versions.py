"""The answer to `Versions`, which every i3 web service must offer."""

from flask import Response

from service.runtime.web import wire_format


def versions_response() -> Response:
    """Return the interface versions that we support. Each of our i3 services is at version 1.0."""
    return wire_format.json_response({"versions": [{"major": 1, "minor": 0}]})
