"""The console's routes: its page, its static files, and the data for its map."""

import re
import time
from pathlib import Path

from flask import Blueprint, Response, send_from_directory
from xstatic.pkg import leaflet

from index.query import convert_query
from service.console.map_drawing import Drawing, MapDrawer, SegmentAnswer, SegmentQuery, View
from service.runtime.pools.worker_pools import MAPS
from service.runtime.web import wire_format
from service.runtime.web.openapi_document import documented, no_key_required
from service.runtime.web.request_context import current_context

blueprint = Blueprint("console", __name__)
_STATIC_FOLDER = Path(__file__).with_name("static")
# Python would take these from Windows' registry, where they are often wrong, and a browser would refuse the files.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@blueprint.get("/")
@no_key_required
def page() -> Response:
    """Serve the console's page, with a policy that lets it load nothing from elsewhere but map tiles."""
    response = _send_file(_STATIC_FOLDER, "index.html")
    tile_url = current_context().service.options.tile_url or ""
    tile_origin = re.match(r"https?://[^/]+", tile_url.replace("{s}", "*"))  # {s} is any subdomain
    image_sources = f"'self' data: {tile_origin[0]}" if tile_origin else "'self' data:"
    response.headers["Content-Security-Policy"] = (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        f"img-src {image_sources}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    response.headers["Referrer-Policy"] = "strict-origin"
    return response


@blueprint.get("/console/settings.json")
@no_key_required
def settings() -> Response:
    """Tell the page which features the service has turned on."""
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
    """Serve a file of Leaflet, which is installed as a Python package."""
    return _send_file(leaflet.BASE_DIR, name)


@blueprint.get("/console/<name>")
@no_key_required
def static_file(name: str) -> Response:
    """Serve one of the console's own files."""
    return _send_file(_STATIC_FOLDER, name)


def _send_file(folder: Path | str, name: str) -> Response:
    return send_from_directory(folder, name, mimetype=_MEDIA_TYPES.get(Path(name).suffix))


@blueprint.get("/v1/map")
@documented(Drawing, query=[View])
def map_view() -> Response:
    """List the roads, address points and zones in a map view, simplified for drawing."""
    context = current_context()
    context.enter_pool(MAPS)
    drawer = context.served.get_helper(MapDrawer)
    view = convert_query(wire_format.read_query_string(), View, strict=False)
    return wire_format.json_response(drawer.draw(view, time.time()))


@blueprint.get("/v1/map/segment")
@documented(SegmentAnswer, query=[SegmentQuery])
def map_segment() -> Response:
    """Find the road segment that a match lies on, with its address ranges."""
    drawer = current_context().served.get_helper(MapDrawer)
    query = convert_query(wire_format.read_query_string(), SegmentQuery, strict=False)
    return wire_format.json_response(SegmentAnswer(drawer.find_segment(query)))
