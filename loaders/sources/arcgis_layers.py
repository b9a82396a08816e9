"""Read an ArcGIS feature layer page by page, through its REST interface."""

import contextlib
import json
import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qs, quote_plus, urlencode, urlsplit

from index.errors import InputError
from index.normalize.tokenizer import clean_whitespace
from loaders.http_client import REQUEST_ERRORS, HttpClient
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
TIMEOUT_S = 60  # of silence
RETRY_WAITS_S = (0.5, 2.0, 5.0)  # before each retry
MAX_PAGE_ROWS = 2000
DEFAULT_PAGE_ROWS = 1000  # for a layer that states no limit of its own
MAX_REPLY_BYTES = 2**29
MAX_ERROR_LENGTH = 300  # characters, since the text may come from the server

_SERVICE_URL = re.compile(
    r"(?P<root>https?://[^?#]+/(?:Feature|Map)Server)(?:/(?P<layer>\d+))?(?:/query)?/?(?:[?#].*)?",
    re.IGNORECASE,
)
_TRANSIENT_CODES = (408, 429, 500, 502, 503, 504)
_TOKEN_CODES = (401, 403, 498, 499)  # the last two are Esri's: an invalid token, and a missing one
_REDIRECT_CODES = range(300, 400)
_SKIPPED_FIELD_TYPES = ("esriFieldTypeGeometry", "esriFieldTypeBlob", "esriFieldTypeRaster")
_ALL_ROWS = "1=1"


class _TransientError(Exception):
    """A failure that may not happen again on a retry."""


class ArcGisService:
    """A FeatureServer or MapServer. Requests use the environment's proxy, and never follow a redirect."""

    def __init__(self, root: str, token: str, token_env: str) -> None:
        self.root = root
        self._token = token
        self._token_env = token_env

    def request(self, path: str, **parameters: object) -> Json:
        """Return the JSON reply for a path under the service's root, retrying after transient failures."""
        for wait_s in RETRY_WAITS_S:
            try:
                return self._request_once(path, parameters)
            except _TransientError:
                time.sleep(wait_s)
        try:
            return self._request_once(path, parameters)
        except _TransientError as error:
            tries = len(RETRY_WAITS_S) + 1
            raise self._input_error(path, f"{error}, {tries} times. Nothing was built") from None

    def _request_once(self, path: str, parameters: dict[str, object]) -> Json:
        try:
            reply = self._fetch_json(path, parameters)
        except REQUEST_ERRORS as error:
            raise _TransientError(f"the connection failed ({error})") from None
        except (ValueError, RecursionError):
            raise _TransientError("its reply was cut short, or is not JSON") from None
        if not isinstance(reply, dict):
            raise self._input_error(path, "its reply is not a feature service's")
        if "error" in reply:  # which ArcGIS sends with HTTP 200
            raise self._error_from_reply(path, reply["error"] if isinstance(reply["error"], dict) else {})
        return reply

    def _fetch_json(self, path: str, parameters: dict[str, object]) -> object:
        """Send one request and decode its reply. An HTTP error is returned in the form of an ArcGIS error."""
        fields = {**parameters, "f": "json"}
        if self._token:
            fields["token"] = self._token
        target = urlsplit(self.root).path + path
        body, headers = None, {}
        # A token goes in the body, where no proxy logs it. So does a list of ids, which may be long.
        if self._token or "objectIds" in parameters:
            body = urlencode(fields).encode()
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        else:
            target += f"?{urlencode(fields)}"
        with (
            contextlib.closing(HttpClient(self.root, use_environment_proxy=True)) as client,
            client.request(target, body, headers, timeout_s=TIMEOUT_S) as response,
        ):
            if not 200 <= response.status < 300:
                return {"error": {"code": response.status, "message": f"HTTP {response.reason}"}}
            return json.loads(response.read(MAX_REPLY_BYTES))

    def _error_from_reply(self, path: str, error: Json) -> Exception:
        """Return the exception for an error that the service reported: one to retry, or one for the user."""
        code = error.get("code")
        message = f"error {code}: {error.get('message')}".rstrip(".")
        if code in _TRANSIENT_CODES:
            return _TransientError(message)
        if code in _TOKEN_CODES:
            message += f". Put a valid token in the environment variable {self._token_env}"
        elif code in _REDIRECT_CODES:
            message += ". Give the address that it redirects to"
        return self._input_error(path, message)

    def _input_error(self, path: str, reason: str) -> InputError:
        """Return an error for the user, with the token removed in case the server echoed it."""
        if self._token:
            for secret in (self._token, quote_plus(self._token)):
                reason = reason.replace(secret, "…")
        url = self.root + path.removesuffix("/query")
        return InputError(f"Cannot read {url}: {clean_whitespace(reason)[:MAX_ERROR_LENGTH]}.")


@dataclass(eq=False, kw_only=True)
class ArcGisLayer(RemoteLayer):
    """One layer or table of an ArcGIS service."""

    service: ArcGisService
    number: str  # the layer's id in the service's URLs
    metadata: Json  # the service's description of the layer

    @property
    def shape(self) -> str:
        """The layer's kind of geometry, or "table" if it has none."""
        return parse_geometry_type(self.metadata.get("geometryType") or "") or "table"

    @property
    def stored_column_names(self) -> list[str]:
        """The names of the fields that can be read as text."""
        return list(self._field_types)

    @cached_property
    def _field_types(self) -> dict[str, str]:
        return {
            field["name"]: field.get("type")
            for field in self.metadata["fields"]
            if field.get("type") not in _SKIPPED_FIELD_TYPES
        }

    @cached_property
    def size(self) -> int:
        """The number of rows, as the service first counted them."""
        return self._fetch_count()

    def _fetch_count(self) -> int:
        count = self._query(where=_ALL_ROWS, returnCountOnly="true").get("count")
        if not isinstance(count, int):
            raise InputError(f"Cannot read {self.title}: it does not say how many rows it has.")
        return count

    def _query(self, **parameters: object) -> Json:
        return self.service.request(f"/{self.number}/query", **parameters)

    def fetch_batches(self) -> Iterator[list[RemoteRow]]:
        """Yield the rows a page at a time, and then check that every row came exactly once."""
        id_field, column_names = self._find_id_field(), self.column_names
        ids, row_count = set(), 0
        for page in self._fetch_pages(id_field):
            self.crs = parse_spatial_reference(page.get("spatialReference")) or self.crs
            features = page["features"]
            try:
                cells = [self._read_cells(feature, column_names) for feature in features]
                ids |= {feature["attributes"][id_field] for feature in features}
            except (KeyError, TypeError, AttributeError, OverflowError):
                raise InputError(
                    f"Cannot read {self.title}: its rows are not as it describes them."
                ) from None
            row_count += len(cells)
            geometries = (geometry_to_wkb(feature.get("geometry")) for feature in features)
            yield list(zip(cells, geometries, strict=True))
        if not row_count == len(ids) == self.size == self._fetch_count():
            raise InputError(
                f"{self.title} sent {len(ids):,} different rows of the {self.size:,} that it counted. It may have "
                "been edited meanwhile. Nothing was built: try again."
            )

    def _find_id_field(self) -> str:
        """Return the name of the field that holds each row's object id."""
        id_fields = (name for name, kind in self._field_types.items() if kind == "esriFieldTypeOID")
        return self.metadata.get("objectIdField") or next(id_fields, "")

    def _read_cells(self, feature: Json, column_names: list[str]) -> list[str]:
        attributes = feature["attributes"]
        return [attribute_to_text(attributes.get(name), self._field_types[name]) for name in column_names]

    def _fetch_pages(self, id_field: str) -> Iterator[Json]:
        """Yield pages of features: by offset where the server can page, and otherwise by lists of ids.

        A server may send fewer rows than were asked for, so each page starts where the last one ended.
        """
        page_size = min(self.metadata.get("maxRecordCount") or DEFAULT_PAGE_ROWS, MAX_PAGE_ROWS)
        output = {"outFields": ",".join(self.column_names), "returnGeometry": "true"}
        can_page = (self.metadata.get("advancedQueryCapabilities") or {}).get("supportsPagination")
        pending_ids = []
        if not can_page:
            pending_ids = sorted(self._query(where=_ALL_ROWS, returnIdsOnly="true").get("objectIds") or ())
        fetched = 0
        while fetched < self.size and (can_page or pending_ids):
            asked_ids = pending_ids[:page_size]
            if can_page:
                page = self._query(
                    where=_ALL_ROWS,
                    orderByFields=id_field,
                    resultOffset=fetched,
                    resultRecordCount=page_size,
                    **output,
                )
            else:
                page = self._query(objectIds=",".join(map(str, asked_ids)), **output)
            if not page.get("features"):
                return
            yield page
            fetched += len(page["features"])
            sent_ids = {feature["attributes"][id_field] for feature in page["features"]}
            pending_ids = [row_id for row_id in asked_ids if row_id not in sent_ids] + pending_ids[page_size:]


def list_service_layers(url: str, token_env: str | None, report: ProgressReporter) -> list[Layer]:
    """Return the layer at a URL, or every layer and table if the URL is a whole service's."""
    url_parts = _SERVICE_URL.fullmatch(url)
    if not url_parts or "@" in urlsplit(url).netloc:
        raise InputError(
            f"{strip_secrets(url)} is neither an ArcGIS feature layer, which ends in /FeatureServer/0 or the like "
            "and takes a token rather than a password, nor a postgresql:// address."
        )
    service = ArcGisService(url_parts["root"], _find_token(url, token_env), token_env or TOKEN_ENV)
    numbers = [url_parts["layer"]] if url_parts["layer"] else _fetch_layer_numbers(service)
    layers = []
    for number in numbers:
        metadata = service.request(f"/{number}")
        if metadata.get("fields"):  # a group or raster layer has none
            layers.append(_make_layer(service, number, metadata, report, is_alone=bool(url_parts["layer"])))
    if not layers:
        raise InputError(f"{strip_secrets(url)} has no feature layer.")
    return layers


def _find_token(url: str, token_env: str | None) -> str:
    """Return the token from the environment, or else from the URL. Blank if neither has one."""
    if token_env and not os.environ.get(token_env):
        raise InputError(f"The environment variable {token_env} is not set. Put the service's token in it.")
    return os.environ.get(token_env or TOKEN_ENV) or parse_qs(urlsplit(url).query).get("token", [""])[0]


def _fetch_layer_numbers(service: ArcGisService) -> list[str]:
    listing = service.request("")
    entries = (*(listing.get("layers") or ()), *(listing.get("tables") or ()))
    return [str(int(entry["id"])) for entry in entries]


def _make_layer(
    service: ArcGisService, number: str, metadata: Json, report: ProgressReporter, *, is_alone: bool
) -> Layer:
    """Build a layer from its description. `is_alone` means that the user's URL named just this layer."""
    extent = metadata.get("extent") or {}
    edges = [extent.get(edge) for edge in ("xmin", "ymin", "xmax", "ymax")]
    return ArcGisLayer(
        f"{service.root}/{number}" if is_alone else service.root,
        clean_whitespace(str(metadata.get("name") or number)),
        is_alone,
        parse_spatial_reference(extent.get("spatialReference") or metadata.get("spatialReference")),
        bounds=tuple(edges) if all(isinstance(edge, int | float) for edge in edges) else None,  # type: ignore[arg-type]
        domains=parse_domains(metadata),
        report=report,
        service=service,
        number=number,
        metadata=metadata,
    )
