"""One layer's entry in lvf.toml: where the layer is, and how to read it."""

import msgspec

from index.record_tables import LIST_FIELDS, MULTI_COLUMN_FIELDS
from loaders.sources.remote_layer import strip_secrets

# The fields that may be mapped to a list of columns. Each also covers its _left and _right forms.
FIELDS_TAKING_LISTS = (*LIST_FIELDS, *MULTI_COLUMN_FIELDS, "former_address", "landmark_aliases")


class LayerConfig(msgspec.Struct, omit_defaults=True):
    """An entry of [[centerlines]], [[sites]] or another list of layers. Each attribute is a key of lvf.toml."""

    path: str = ""
    """The file, folder or zip that holds the layer. Give either `path` or `url`."""
    layer: str | None = None
    """The name of the layer, sheet or table, if the source has several."""
    crs: str | int | None = None
    """The coordinate system, such as `"EPSG:4326"`. It overrides the one that the layer declares."""
    encoding: str | None = None
    """The text encoding, such as `"cp850"`, if the text is not UTF-8, UTF-16 or Windows-1252."""
    schema: str | None = None
    """The built-in schema that maps the columns. Entries in `fields` override it."""
    fields: dict[str, str | list[str]] = {}
    """The column for each field. A field that is set to `""` is not read."""
    defaults: dict[str, str | int] = {}
    """Place names or an ESN for this layer's records that lack them. They override the top-level ones."""
    url: str = ""
    """The ArcGIS feature service or PostGIS database that holds the layer."""
    token_env: str | None = None
    """The environment variable that holds an ArcGIS token or API key. Without this key, it is `LVF_ARCGIS_TOKEN`."""
    token_url: str = ""
    """Where to sign in for an ArcGIS token, if that is not on the service's own host."""
    username_env: str | None = None
    """The environment variable that holds the ArcGIS user name. Without this key, it is `LVF_ARCGIS_USERNAME`."""
    password_env: str | None = None
    """The environment variable that holds the ArcGIS password. Without this key, it is `LVF_ARCGIS_PASSWORD`."""
    where: dict[str, str | int | list[str | int]] = {}
    """The rows to load, by a column's value or list of values, such as `{ STATUS = ["Active", "Proposed"] }`."""
    ignore: list[str] = []
    """Columns not to warn about. A status column in this list does not leave any rows out."""
    keep: list[str] = []
    """Columns to return with each answer, in `attributes`."""

    @property
    def title(self) -> str:
        """How progress messages refer to the layer. It includes no password or token."""
        location = self.path or strip_secrets(self.url)
        return f"{location} ({self.layer})" if self.layer else location
