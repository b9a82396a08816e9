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
from index.words.text import tidy
from loaders.reading.esri_json import Json, crs_of, domains_of, text_of, wkb_of
from loaders.reading.layers import Layer, shape_named
from loaders.reading.remote import RemoteLayer, Report, Row, without_secrets

TOKEN_ENV = "LVF_ARCGIS_TOKEN"
TIMEOUT_S = 60
WAITS_S = (0.5, 2.0, 5.0)  # before each further try
LARGEST_PAGE, LARGEST_REPLY_BYTES = 2000, 2**29
_SERVICE = re.compile(
    r"(?P<root>https?://[^?#]+/(?:Feature|Map)Server)(?:/(?P<layer>\d+))?(?:/query)?/?(?:[?#].*)?",
    re.IGNORECASE,
)
_PASSING = (408, 429, 500, 502, 503, 504)
_UNREAD_TYPES = ("esriFieldTypeGeometry", "esriFieldTypeBlob", "esriFieldTypeRaster")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the address that the user gave is ever called."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class _PassingError(Exception):
    """A failure that another try may not meet."""


class Service:
    def __init__(self, root: str, token: str, token_env: str) -> None:
        self.root, self._token, self._token_env = root, token, token_env
        self._opener = urllib.request.build_opener(_NoRedirects)

    def ask(self, path: str, **parameters: object) -> Json:
        for wait in WAITS_S:
            try:
                return self._ask_once(path, parameters)
            except _PassingError:
                time.sleep(wait)
        try:
            return self._ask_once(path, parameters)
        except _PassingError as error:
            raise self._failure(path, f"{error}, {len(WAITS_S) + 1} times. Nothing was built") from None

    def _ask_once(self, path: str, parameters: dict[str, object]) -> Json:
        """A token or a long list goes in the body, where no proxy logs it."""
        form = urlencode({**parameters, "f": "json", **({"token": self._token} if self._token else {})})
        is_plain = not self._token and "objectIds" not in parameters
        url, body = (f"{self.root}{path}?{form}", None) if is_plain else (self.root + path, form.encode())
        try:
            with self._opener.open(url, body, TIMEOUT_S) as response:
                reply = json.loads(response.read(LARGEST_REPLY_BYTES))
        except urllib.error.HTTPError as error:
            reply = {"error": {"code": error.code, "message": f"HTTP {error.reason}"}}
        except (OSError, http.client.HTTPException) as error:
            raise _PassingError(f"the connection failed ({getattr(error, 'reason', error)})") from None
        except (ValueError, RecursionError):
            raise _PassingError("its reply was cut short, or is not JSON") from None
        if not isinstance(reply, dict):
            raise self._failure(path, "its reply is not a feature service's")
        if "error" in reply:  # which ArcGIS sends with HTTP 200
            raise self._refusal(path, reply["error"] if isinstance(reply["error"], dict) else {})
        return reply

    def _refusal(self, path: str, error: Json) -> Exception:
        code, said = error.get("code"), f"error {error.get('code')}: {error.get('message')}".rstrip(".")
        if code in _PASSING:
            return _PassingError(said)
        if code in (401, 403, 498, 499):
            return self._failure(
                path, f"{said}. Put a valid token in the environment variable {self._token_env}"
            )
        return self._failure(
            path, said + ". Give the address that it redirects to" * (code in range(300, 400))
        )

    def _failure(self, path: str, why: str) -> InputError:
        for secret in (self._token, quote_plus(self._token)) if self._token else ():
            why = why.replace(secret, "…")
        return InputError(f"Cannot read {self.root}{path.removesuffix('/query')}: {tidy(why)[:300]}.")


@dataclass(eq=False, kw_only=True)
class FeatureLayer(RemoteLayer):
    service: Service
    number: str
    described: Json

    @property
    def shape(self) -> str:
        return shape_named(self.described.get("geometryType") or "") or "table"

    @property
    def stored_names(self) -> list[str]:
        return list(self._types)

    @cached_property
    def _types(self) -> dict[str, str]:
        return {
            f["name"]: f.get("type") for f in self.described["fields"] if f.get("type") not in _UNREAD_TYPES
        }

    @cached_property
    def size(self) -> int:
        return self._count()

    def _count(self) -> int:
        count = self._query(where="1=1", returnCountOnly="true").get("count")
        if not isinstance(count, int):
            raise InputError(f"Cannot read {self.title}: it does not say how many rows it has.")
        return count

    def _query(self, **parameters: object) -> Json:
        return self.service.ask(f"/{self.number}/query", **parameters)

    def batches(self) -> Iterator[list[Row]]:
        key = self.described.get("objectIdField") or next(
            (n for n, t in self._types.items() if t == "esriFieldTypeOID"), ""
        )
        names, ids, rows = self.column_names, set(), 0
        for page in self._pages(key):
            self.crs = crs_of(page.get("spatialReference")) or self.crs
            try:
                cells = [
                    [text_of(f["attributes"].get(n), self._types[n]) for n in names] for f in page["features"]
                ]
                ids |= {feature["attributes"][key] for feature in page["features"]}
            except (KeyError, TypeError, AttributeError, OverflowError):
                raise InputError(
                    f"Cannot read {self.title}: its rows are not as it describes them."
                ) from None
            rows += len(cells)
            yield list(
                zip(cells, (wkb_of(feature.get("geometry")) for feature in page["features"]), strict=True)
            )
        if not rows == len(ids) == self.size == self._count():
            raise InputError(
                f"{self.title} sent {len(ids):,} different rows of the {self.size:,} that it counted. It may have "
                "been edited meanwhile. Nothing was built: try again."
            )

    def _pages(self, key: str) -> Iterator[Json]:
        """A server may send fewer rows than were asked for, so each page starts where the last one ended."""
        most = min(self.described.get("maxRecordCount") or LARGEST_PAGE // 2, LARGEST_PAGE)
        wanted = {"outFields": ",".join(self.column_names), "returnGeometry": "true"}
        can_page = (self.described.get("advancedQueryCapabilities") or {}).get("supportsPagination")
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


def service_layers(url: str, token_env: str | None, report: Report) -> list[Layer]:
    """The layer at an address, or every layer and table of a whole service."""
    found = _SERVICE.fullmatch(url)
    if not found or "@" in urlsplit(url).netloc:
        raise InputError(
            f"{without_secrets(url)} is neither an ArcGIS feature layer, which ends in /FeatureServer/0 or the like "
            "and takes a token rather than a password, nor a postgresql:// address."
        )
    if token_env and not os.environ.get(token_env):
        raise InputError(f"The environment variable {token_env} is not set. Put the service's token in it.")
    token = os.environ.get(token_env or TOKEN_ENV) or parse_qs(urlsplit(url).query).get("token", [""])[0]
    service = Service(found["root"], token, token_env or TOKEN_ENV)
    if found["layer"]:
        numbers = [found["layer"]]
    else:
        listed = service.ask("")
        numbers = [
            str(int(each["id"])) for each in (*(listed.get("layers") or ()), *(listed.get("tables") or ()))
        ]
    layers = [
        _layer(service, number, described, report, alone=bool(found["layer"]))
        for number in numbers
        if (described := service.ask(f"/{number}")).get("fields")
    ]
    if not layers:
        raise InputError(f"{without_secrets(url)} has no feature layer.")
    return layers


def _layer(service: Service, number: str, described: Json, report: Report, *, alone: bool) -> Layer:
    extent = described.get("extent") or {}
    corners = [extent.get(edge) for edge in ("xmin", "ymin", "xmax", "ymax")]
    return FeatureLayer(
        f"{service.root}/{number}" if alone else service.root,
        tidy(str(described.get("name") or number)),
        alone,
        crs_of(extent.get("spatialReference") or described.get("spatialReference")),
        bounds=tuple(corners) if all(isinstance(edge, int | float) for edge in corners) else None,  # type: ignore[arg-type]
        domains=domains_of(described),
        report=report,
        service=service,
        number=number,
        described=described,
    )
