"""An ArcGIS feature layer, read page by page through its REST interface."""

import http.client
import json
import os
import re
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qs, quote_plus, urlencode, urlsplit

from index.errors import InputError
from index.normalize.tokenizer import clean_whitespace
from loaders.sources.base_layer import Layer, parse_geometry_type
from loaders.sources.esri_json import (
    Json,
    attribute_to_text,
    geometry_to_wkb,
    parse_domains,
    parse_spatial_reference,
)
from loaders.sources.remote_layer import ProgressReporter, RemoteLayer, RemoteRow, strip_secrets

TOKEN_ENV = "LVF_ARCGIS_TOKEN"
TIMEOUT_S = 60
RETRY_WAITS_S = (0.5, 2.0, 5.0)  # before each further try
MAX_PAGE_ROWS, MAX_REPLY_BYTES = 2000, 2**29
_SERVICE_URL = re.compile(
    r"(?P<root>https?://[^?#]+/(?:Feature|Map)Server)(?:/(?P<layer>\d+))?(?:/query)?/?(?:[?#].*)?",
    re.IGNORECASE,
)
_TRANSIENT_CODES = (408, 429, 500, 502, 503, 504)
_SKIPPED_FIELD_TYPES = ("esriFieldTypeGeometry", "esriFieldTypeBlob", "esriFieldTypeRaster")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the address that the user gave is ever called."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class _TransientError(Exception):
    """A failure that another try may not meet."""


class ArcGisService:
    def __init__(self, root: str, token: str, token_env: str) -> None:
        self.root, self._token, self._token_env = root, token, token_env
        self._opener = urllib.request.build_opener(_NoRedirects)

    def request(self, path: str, **parameters: object) -> Json:
        for wait in RETRY_WAITS_S:
            try:
                return self._request_once(path, parameters)
            except _TransientError:
                time.sleep(wait)
        try:
            return self._request_once(path, parameters)
        except _TransientError as error:
            raise self._input_error(
                path, f"{error}, {len(RETRY_WAITS_S) + 1} times. Nothing was built"
            ) from None

    def _request_once(self, path: str, parameters: dict[str, object]) -> Json:
        """A token or a long list goes in the body, where no proxy logs it."""
        form = urlencode({**parameters, "f": "json", **({"token": self._token} if self._token else {})})
        is_plain = not self._token and "objectIds" not in parameters
        url, body = (f"{self.root}{path}?{form}", None) if is_plain else (self.root + path, form.encode())
        try:
            with self._opener.open(url, body, TIMEOUT_S) as response:
                reply = json.loads(response.read(MAX_REPLY_BYTES))
        except urllib.error.HTTPError as error:
            reply = {"error": {"code": error.code, "message": f"HTTP {error.reason}"}}
        except (OSError, http.client.HTTPException) as error:
            raise _TransientError(f"the connection failed ({getattr(error, 'reason', error)})") from None
        except (ValueError, RecursionError):
            raise _TransientError("its reply was cut short, or is not JSON") from None
        if not isinstance(reply, dict):
            raise self._input_error(path, "its reply is not a feature service's")
        if "error" in reply:  # which ArcGIS sends with HTTP 200
            raise self._error_from_reply(path, reply["error"] if isinstance(reply["error"], dict) else {})
        return reply

    def _error_from_reply(self, path: str, error: Json) -> Exception:
        code, said = error.get("code"), f"error {error.get('code')}: {error.get('message')}".rstrip(".")
        if code in _TRANSIENT_CODES:
            return _TransientError(said)
        if code in (401, 403, 498, 499):
            return self._input_error(
                path, f"{said}. Put a valid token in the environment variable {self._token_env}"
            )
        return self._input_error(
            path, said + ". Give the address that it redirects to" * (code in range(300, 400))
        )

    def _input_error(self, path: str, why: str) -> InputError:
        for secret in (self._token, quote_plus(self._token)) if self._token else ():
            why = why.replace(secret, "…")
        return InputError(
            f"Cannot read {self.root}{path.removesuffix('/query')}: {clean_whitespace(why)[:300]}."
        )


@dataclass(eq=False, kw_only=True)
class ArcGisLayer(RemoteLayer):
    service: ArcGisService
    number: str
    metadata: Json

    @property
    def shape(self) -> str:
        return parse_geometry_type(self.metadata.get("geometryType") or "") or "table"

    @property
    def stored_column_names(self) -> list[str]:
        return list(self._field_types)

    @cached_property
    def _field_types(self) -> dict[str, str]:
        return {
            f["name"]: f.get("type")
            for f in self.metadata["fields"]
            if f.get("type") not in _SKIPPED_FIELD_TYPES
        }

    @cached_property
    def size(self) -> int:
        return self._fetch_count()

    def _fetch_count(self) -> int:
        count = self._query(where="1=1", returnCountOnly="true").get("count")
        if not isinstance(count, int):
            raise InputError(f"Cannot read {self.title}: it does not say how many rows it has.")
        return count

    def _query(self, **parameters: object) -> Json:
        return self.service.request(f"/{self.number}/query", **parameters)

    def fetch_batches(self) -> Iterator[list[RemoteRow]]:
        key = self.metadata.get("objectIdField") or next(
            (n for n, t in self._field_types.items() if t == "esriFieldTypeOID"), ""
        )
        names, ids, rows = self.column_names, set(), 0
        for page in self._fetch_pages(key):
            self.crs = parse_spatial_reference(page.get("spatialReference")) or self.crs
            try:
                cells = [
                    [attribute_to_text(f["attributes"].get(n), self._field_types[n]) for n in names]
                    for f in page["features"]
                ]
                ids |= {feature["attributes"][key] for feature in page["features"]}
            except (KeyError, TypeError, AttributeError, OverflowError):
                raise InputError(
                    f"Cannot read {self.title}: its rows are not as it describes them."
                ) from None
            rows += len(cells)
            yield list(
                zip(
                    cells,
                    (geometry_to_wkb(feature.get("geometry")) for feature in page["features"]),
                    strict=True,
                )
            )
        if not rows == len(ids) == self.size == self._fetch_count():
            raise InputError(
                f"{self.title} sent {len(ids):,} different rows of the {self.size:,} that it counted. It may have "
                "been edited meanwhile. Nothing was built: try again."
            )

    def _fetch_pages(self, key: str) -> Iterator[Json]:
        """A server may send fewer rows than were asked for, so each page starts where the last one ended."""
        most = min(self.metadata.get("maxRecordCount") or MAX_PAGE_ROWS // 2, MAX_PAGE_ROWS)
        wanted = {"outFields": ",".join(self.column_names), "returnGeometry": "true"}
        can_page = (self.metadata.get("advancedQueryCapabilities") or {}).get("supportsPagination")
        ids = (
            [] if can_page else sorted(self._query(where="1=1", returnIdsOnly="true").get("objectIds") or ())
        )
        done = 0
        while done < self.size and (can_page or ids):
            if can_page:
                page = self._query(
                    where="1=1", orderByFields=key, resultOffset=done, resultRecordCount=most, **wanted
                )
            else:
                page = self._query(objectIds=",".join(map(str, ids[:most])), **wanted)
            if not page.get("features"):
                return
            yield page
            done += len(page["features"])
            sent = {feature["attributes"][key] for feature in page["features"]}
            ids = [each for each in ids[:most] if each not in sent] + ids[most:]


def list_service_layers(url: str, token_env: str | None, report: ProgressReporter) -> list[Layer]:
    """The layer at an address, or every layer and table of a whole service."""
    found = _SERVICE_URL.fullmatch(url)
    if not found or "@" in urlsplit(url).netloc:
        raise InputError(
            f"{strip_secrets(url)} is neither an ArcGIS feature layer, which ends in /FeatureServer/0 or the like "
            "and takes a token rather than a password, nor a postgresql:// address."
        )
    if token_env and not os.environ.get(token_env):
        raise InputError(f"The environment variable {token_env} is not set. Put the service's token in it.")
    token = os.environ.get(token_env or TOKEN_ENV) or parse_qs(urlsplit(url).query).get("token", [""])[0]
    service = ArcGisService(found["root"], token, token_env or TOKEN_ENV)
    if found["layer"]:
        numbers = [found["layer"]]
    else:
        listed = service.request("")
        numbers = [
            str(int(each["id"])) for each in (*(listed.get("layers") or ()), *(listed.get("tables") or ()))
        ]
    layers = [
        _make_layer(service, number, described, report, alone=bool(found["layer"]))
        for number in numbers
        if (described := service.request(f"/{number}")).get("fields")
    ]
    if not layers:
        raise InputError(f"{strip_secrets(url)} has no feature layer.")
    return layers


def _make_layer(
    service: ArcGisService, number: str, described: Json, report: ProgressReporter, *, alone: bool
) -> Layer:
    extent = described.get("extent") or {}
    corners = [extent.get(edge) for edge in ("xmin", "ymin", "xmax", "ymax")]
    return ArcGisLayer(
        f"{service.root}/{number}" if alone else service.root,
        clean_whitespace(str(described.get("name") or number)),
        alone,
        parse_spatial_reference(extent.get("spatialReference") or described.get("spatialReference")),
        bounds=tuple(corners) if all(isinstance(edge, int | float) for edge in corners) else None,  # type: ignore[arg-type]
        domains=parse_domains(described),
        report=report,
        service=service,
        number=number,
        metadata=described,
    )
