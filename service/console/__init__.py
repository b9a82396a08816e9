"""The console: its files, and the routes that draw its map."""

import re
import time
from pathlib import Path

from flask import Blueprint, Response, send_from_directory
from xstatic.pkg import leaflet

from index.query import checked
from service import wire
from service.calls import current
from service.drawing import Drawing, SegmentAnswer, SegmentQuery, View
from service.lanes import MAPS
from service.openapi import documented, is_open

blueprint = Blueprint("console", __name__)
_STATIC = Path(__file__).with_name("static")


@blueprint.get("/")
@is_open
def page() -> Response:
    response, tiles = send_from_directory(_STATIC, "index.html"), current().service.options.tile_url or ""
    origin = re.match(r"https?://[^/]+", tiles.replace("{s}", "*"))
    response.headers["Content-Security-Policy"] = (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        f"img-src 'self' data:{f' {origin[0]}' if origin else ''}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    response.headers["Referrer-Policy"] = "strict-origin"
    return response


@blueprint.get("/console/settings.json")
@is_open
def settings() -> Response:
    options = current().service.options
    return wire.json_response(
        {
            "tile_url": options.tile_url,
            "tile_attribution": options.tile_attribution,
            "needs_key": bool(options.api_keys),
            "takes_reports": bool(options.reports),
        }
    )


@blueprint.get("/console/leaflet/<path:name>")
@is_open
def leaflet_file(name: str) -> Response:
    return send_from_directory(leaflet.BASE_DIR, name)


@blueprint.get("/console/<name>")
@is_open
def static_file(name: str) -> Response:
    return send_from_directory(_STATIC, name, mimetype="text/javascript" if name.endswith(".js") else None)


@blueprint.get("/v1/map")
@documented(Drawing, query=[View])
def map_view() -> Response:
    """The roads, sites and zones in a view, thinned to what a map can show."""
    current().as_bulk(MAPS)
    return wire.json_response(
        current().served.drawer.draw(checked(wire.parameters(), View, strict=False), time.time())
    )


@blueprint.get("/v1/map/segment")
@documented(SegmentAnswer, query=[SegmentQuery])
def map_segment() -> Response:
    """The segment that a match lies on, with its ranges."""
    return wire.json_response(
        SegmentAnswer(current().served.drawer.segment(checked(wire.parameters(), SegmentQuery, strict=False)))
    )
