"""A stand-in for an ArcGIS feature service, written from Esri's REST documentation, and a real PostGIS server."""

import contextlib
import json
import os
import shutil
import subprocess
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pyogrio
import pyogrio.raw
import shapely

from tests.support import free_port, skip_or_fail_as_missing

_GEOMETRY_TYPES = {0: "esriGeometryPoint", 1: "esriGeometryPolyline", 2: "esriGeometryPolygon"}


def read_layers(file):
    """Yield each layer's name, EPSG code, rows and shapes."""
    for name, _ in pyogrio.list_layers(file):
        meta, _, wkb, arrays = pyogrio.raw.read(file, layer=name, datetime_as_string=True)
        cells = [[None if cell != cell else cell for cell in array.tolist()] for array in arrays]
        rows = [dict(zip(meta["fields"], row, strict=True)) for row in zip(*cells, strict=True)]
        yield name, meta["crs"] and int(meta["crs"][5:]), rows, None if wkb is None else shapely.from_wkb(wkb)


def _esri_geometry(shape):
    if shape.geom_type == "Point":
        return {"x": shape.x, "y": shape.y}
    if shapely.get_dimensions(shape) == 1:
        return {"paths": [list(part.coords) for part in shapely.get_parts(shape)]}
    outer_clockwise = shapely.orient_polygons(shape, exterior_cw=True)
    return {"rings": [list(ring.coords) for ring in shapely.get_rings(shapely.get_parts(outer_clockwise))]}


class FeatureService:
    """Serves a file's layers. Set `fault` to a function of a request's parameters and reply, to change the reply."""

    def __init__(self, file, page_size=500, paginates=True, token=None, domains=None):
        self.layers, self.page_size, self.paginates, self.token = (
            list(read_layers(file)),
            page_size,
            paginates,
            token,
        )
        self.domains, self.fault, self.paths = domains or {}, lambda parameters, reply: reply, []

    def reply(self, path, parameters):
        if self.token and parameters.get("token") != self.token:
            return {"error": {"code": 498, "message": f"Invalid token {parameters.get('token')}."}}
        number, _, query = path.partition("FeatureServer")[2].strip("/").partition("/")
        if not number:
            return {
                "layers": [{"id": index, "name": layer[0]} for index, layer in enumerate(self.layers)],
                "tables": [],
            }
        name, code, rows, shapes = self.layers[int(number)]
        if query:
            return self._query(parameters, code, rows, shapes)
        fields = [
            {"name": column, "type": "esriFieldTypeString", "domain": self.domains.get(column)}
            for column in rows[0]
        ]
        return {
            "name": name,
            "geometryType": None
            if shapes is None
            else _GEOMETRY_TYPES[int(shapely.get_dimensions(shapes[0]))],
            "fields": [{"name": "OBJECTID", "type": "esriFieldTypeOID"}, *fields],
            "maxRecordCount": self.page_size,
            "advancedQueryCapabilities": {"supportsPagination": self.paginates},
            "extent": {"spatialReference": {"wkid": code}},
        }

    def _query(self, parameters, code, rows, shapes):
        ids = [3 * index + 1 for index in range(len(rows))]
        if "returnCountOnly" in parameters:
            return {"count": len(ids)}
        if "returnIdsOnly" in parameters:
            return {"objectIdFieldName": "OBJECTID", "objectIds": ids[::-1]}
        if "resultOffset" in parameters and not self.paginates:
            return {"error": {"code": 400, "message": "Pagination is not supported."}}
        if "objectIds" in parameters:
            ids = list(map(int, parameters["objectIds"].split(",")))
        ids = ids[int(parameters.get("resultOffset", 0)) :]
        features = [
            {"attributes": {"OBJECTID": object_id, **rows[object_id // 3]}}
            | ({} if shapes is None else {"geometry": _esri_geometry(shapes[object_id // 3])})
            for object_id in ids[: self.page_size]
        ]
        return {
            "spatialReference": {"wkid": code},
            "features": features,
            "exceededTransferLimit": len(ids) > self.page_size,
        }

    @contextlib.contextmanager
    def serving(self):
        service = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                address, body = (
                    urlsplit(self.path),
                    self.rfile.read(int(self.headers.get("Content-Length", 0))),
                )
                parameters = dict(parse_qsl(address.query or body.decode()))
                service.paths.append(self.path)
                reply = service.fault(parameters, service.reply(address.path, parameters))
                self.send_response(200)
                self.end_headers()
                self.wfile.write(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

            def do_POST(self):
                self.do_GET()

            def log_message(self, *_):
                pass

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            try:
                yield f"http://127.0.0.1:{server.server_port}/arcgis/rest/services/County/FeatureServer"
            finally:
                server.shutdown()


@contextlib.contextmanager
def postgis(password):
    """Run a PostGIS server in a temporary folder, and yield its URL. PostgreSQL refuses to run as root."""
    tools = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    if not tools or not list(Path("/usr/share/postgresql").glob("*/extension/postgis.control")):
        skip_or_fail_as_missing("PostGIS")
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(password)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)

        def tool(name, *arguments):
            subprocess.run(
                [tools / name, "-D", "data", *arguments],
                check=True,
                user=user,
                cwd=folder,
                stdout=subprocess.DEVNULL,
                timeout=120,
            )

        tool(
            "initdb",
            "--no-sync",
            "-U",
            "gis",
            "-A",
            "scram-sha-256",
            "--pwfile",
            "password",
            "-E",
            "UTF8",
            "--no-locale",
        )
        tool("pg_ctl", "-w", "-l", "log", "-o", f"-F -p {port} -h 127.0.0.1 -k {folder}", "start")
        try:
            yield f"postgresql://gis@127.0.0.1:{port}/postgres"
        finally:
            tool("pg_ctl", "-m", "immediate", "stop")


def copy_into(connection, file):
    """Copy each layer of a file into a table of the same name."""
    connection.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    for name, code, rows, shapes in read_layers(file):
        kinds = {
            c: "double precision" if any(isinstance(row[c], int | float) for row in rows) else "text"
            for c in rows[0]
        }
        columns = [f'"{column}" {kind}' for column, kind in kinds.items()]
        if shapes is not None:
            columns.append("geom geometry")
        connection.execute(f'CREATE TABLE "{name}" (gid integer PRIMARY KEY, {", ".join(columns)})')
        with connection.cursor().copy(f'COPY "{name}" FROM STDIN') as copy:
            for index, row in enumerate(rows):
                shape = (
                    []
                    if shapes is None
                    else [shapely.to_wkb(shapely.set_srid(shapes[index], code), hex=True, include_srid=True)]
                )
                copy.write_row([index, *row.values(), *shape])
