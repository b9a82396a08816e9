"""Read an ArcGIS feature layer page by page, through its REST interface."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qsl, quote, urlsplit

from index.errors import InputError
from index.normalize.tokenizer import clean_whitespace
from loaders.sources.arcgis_service import ArcGisService
from loaders.sources.arcgis_tokens import SignInOptions
from loaders.sources.base_layer import Layer, parse_geometry_type
from loaders.sources.esri_json import (
    Json,
    attribute_to_text,
    geometry_to_wkb,
    parse_domains,
    parse_spatial_reference,
)
from loaders.sources.remote_layer import (
    LayerChangedError,
    ProgressReporter,
    RemoteLayer,
    RemoteRow,
    strip_secrets,
)

MAX_PAGE_ROWS = 2000
DEFAULT_PAGE_ROWS = 1000  # for a layer that states no limit of its own

_SERVICE_URL = re.compile(
    r"(?P<root>https?://[^?#]+/(?:Feature|Map)Server)(?:/(?P<layer>\d+))?(?:/query)?/?(?:[?#].*)?",
    re.IGNORECASE,
)
_SKIPPED_FIELD_TYPES = ("esriFieldTypeGeometry", "esriFieldTypeBlob", "esriFieldTypeRaster")
_ALL_ROWS = "1=1"
_UNSUPPORTED_FILTERS = ("objectids", "geometry", "time", "gdbversion", "layerdefs")


@dataclass(eq=False, kw_only=True)
class ArcGisLayer(RemoteLayer):
    """One layer or table of an ArcGIS service."""

    service: ArcGisService
    number: str  # the layer's id in the service's URLs
    metadata: Json  # the service's description of the layer
    where: str  # the SQL condition that selects its rows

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

    def fetch_count(self) -> int:
        """Ask the service how many rows there are."""
        count = self._query(where=self.where, returnCountOnly="true").get("count")
        if not isinstance(count, int):
            raise InputError(f"Cannot read {self.title}: the service did not return a row count.")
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
                    f"Cannot read {self.title}: the rows that it sent do not match the layer's definition."
                ) from None
            row_count += len(cells)
            geometries = (geometry_to_wkb(feature.get("geometry")) for feature in features)
            yield list(zip(cells, geometries, strict=True))
        if not row_count == len(ids) == self.size == self.fetch_count():
            raise LayerChangedError(
                f"{self.title} sent {len(ids):,} different rows of the {self.size:,} that it counted. It may have "
                "been edited during the download. Nothing was built. Try again."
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
            pending_ids = sorted(self._query(where=self.where, returnIdsOnly="true").get("objectIds") or ())
        fetched = 0
        while fetched < self.size and (can_page or pending_ids):
            asked_ids = pending_ids[:page_size]
            if can_page:
                page = self._query(
                    where=self.where,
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


def list_service_layers(url: str, options: SignInOptions, report: ProgressReporter) -> list[Layer]:
    """Return the layer at a URL, or every layer and table if the URL is a whole service's."""
    url_parts = _SERVICE_URL.fullmatch(url)
    if not url_parts or "@" in urlsplit(url).netloc:
        raise InputError(
            f"{strip_secrets(url)} is neither an ArcGIS feature service nor a postgresql:// URL. The URL of a feature "
            "layer ends in /FeatureServer/0 or the like, and has no password in it."
        )
    query = {name.lower(): value for name, value in parse_qsl(urlsplit(url).query)}
    if ignored := [name for name in _UNSUPPORTED_FILTERS if name in query]:
        report(
            f"Warning: {' and '.join(ignored)} in the URL of {url_parts['root']} is ignored. Only `where` selects rows."
        )
    service = ArcGisService(url_parts["root"], options, query.get("token", ""))
    where = query.get("where", "").strip() or _ALL_ROWS
    numbers = [url_parts["layer"]] if url_parts["layer"] else _fetch_layer_numbers(service)
    layers = []
    for number in numbers:
        metadata = service.request(f"/{number}")
        if metadata.get("fields"):  # a group or raster layer has none
            layers.append(
                _make_layer(service, number, metadata, where, report, is_alone=bool(url_parts["layer"]))
            )
    if not layers:
        raise InputError(f"{strip_secrets(url)} has no feature layers. Check the URL.")
    return layers


def _fetch_layer_numbers(service: ArcGisService) -> list[str]:
    listing = service.request("")
    entries = (*(listing.get("layers") or ()), *(listing.get("tables") or ()))
    return [str(int(entry["id"])) for entry in entries]


def _make_layer(
    service: ArcGisService,
    number: str,
    metadata: Json,
    where: str,
    report: ProgressReporter,
    *,
    is_alone: bool,
) -> Layer:
    """Build a layer from its description. `is_alone` means that the user's URL named just this layer."""
    extent = metadata.get("extent") or {}
    edges = [extent.get(edge) for edge in ("xmin", "ymin", "xmax", "ymax")]
    url = f"{service.root}/{number}" if is_alone else service.root
    domains, subtype_domains = parse_domains(metadata)
    return ArcGisLayer(
        url if where == _ALL_ROWS else f"{url}?where={quote(where, safe='')}",
        clean_whitespace(str(metadata.get("name") or number)),
        is_alone,
        parse_spatial_reference(extent.get("spatialReference") or metadata.get("spatialReference")),
        bounds=tuple(edges) if all(isinstance(edge, int | float) for edge in edges) else None,  # type: ignore[arg-type]
        domains=domains,
        subtype_domains=subtype_domains,
        where=where,
        report=report,
        service=service,
        number=number,
        metadata=metadata,
    )
