"""One layer's entry in lvf.toml: where the layer is, and how to read it."""

import msgspec

from index.record_tables import LIST_FIELDS, MULTI_COLUMN_FIELDS
from loaders.sources.remote_layer import strip_secrets

# The fields that may be mapped to a list of columns. Each also covers its _left and _right forms.
FIELDS_TAKING_LISTS = (*LIST_FIELDS, *MULTI_COLUMN_FIELDS, "former_address", "landmark_aliases")


class LayerConfig(msgspec.Struct, omit_defaults=True):
    """An entry of [[centerlines]], [[sites]] or another list of layers. Each attribute is a key of lvf.toml."""

    path: str = ""
    layer: str | None = None
    crs: str | int | None = None
    encoding: str | None = None
    schema: str | None = None
    fields: dict[str, str | list[str]] = {}  # field -> its column or columns
    defaults: dict[str, str | int] = {}  # place elements for this layer's records only
    url: str = ""  # instead of `path`
    token_env: str | None = None  # the environment variable that holds a feature service's token
    token_url: str = ""  # where to sign in for a token, if that is not on the service's own host
    username_env: str | None = None  # the environment variables that hold what to sign in with
    password_env: str | None = None
    where: dict[str, str | int | list[str | int]] = {}  # column -> the values of the rows to load
    ignore: list[str] = []  # columns not to warn about
    keep: list[str] = []  # columns to pass through to answers

    @property
    def title(self) -> str:
        """How progress messages refer to the layer. It includes no password or token."""
        location = self.path or strip_secrets(self.url)
        return f"{location} ({self.layer})" if self.layer else location
