"""The console: its files, and the routes that draw its map."""

import re
import time
from pathlib import Path

from flask import Blueprint, Response, send_from_directory
from xstatic.pkg import leaflet

from index.query import convert_query
from service.console.map_drawing import Drawing, SegmentAnswer, SegmentQuery, View
from service.runtime.pools.worker_pools import MAPS
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented, no_key_required
from service.runtime.web.request_context import current_context

blueprint = Blueprint("console", __name__)
_STATIC_FOLDER = Path(__file__).with_name("static")


@blueprint.get("/")
@no_key_required
def page() -> Response:
    response, tiles = (
        send_from_directory(_STATIC_FOLDER, "index.html"),
        current_context().service.options.tile_url or "",
    )
    origin = re.match(r"https?://[^/]+", tiles.replace("{s}", "*"))
    response.headers["Content-Security-Policy"] = (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        f"img-src 'self' data:{f' {origin[0]}' if origin else ''}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    response.headers["Referrer-Policy"] = "strict-origin"
    return response


@blueprint.get("/console/settings.json")
@no_key_required
def settings() -> Response:
    options = current_context().service.options
    return wire_format.json_response(
        {
            "tile_url": options.tile_url,
            "tile_attribution": options.tile_attribution,
            "needs_key": bool(options.api_keys),
            "takes_reports": bool(options.reports),
        }
    )


@blueprint.get("/console/leaflet/<path:name>")
@no_key_required
def leaflet_file(name: str) -> Response:
    return send_from_directory(leaflet.BASE_DIR, name)


@blueprint.get("/console/<name>")
@no_key_required
def static_file(name: str) -> Response:
    return send_from_directory(
        _STATIC_FOLDER, name, mimetype="text/javascript" if name.endswith(".js") else None
    )


@blueprint.get("/v1/map")
@documented(Drawing, query=[View])
def map_view() -> Response:
    """The roads, sites and zones in a view, thinned to what a map can show."""
    current_context().enter_pool(MAPS)
    return wire_format.json_response(
        current_context().served.drawer.draw(
            convert_query(wire_format.read_query_string(), View, strict=False), time.time()
        )
    )


@blueprint.get("/v1/map/segment")
@documented(SegmentAnswer, query=[SegmentQuery])
def map_segment() -> Response:
    """The segment that a match lies on, with its ranges."""
    return wire_format.json_response(
        SegmentAnswer(
            current_context().served.drawer.find_segment(
                convert_query(wire_format.read_query_string(), SegmentQuery, strict=False)
            )
        )
    )
