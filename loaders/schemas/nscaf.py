"""Nova Scotia's street prefix, which is a directional or a type, and its building use codes."""

from index.words.streets import direction_of
from loaders.draft import Draft
from loaders.schemas.delivery import Delivery


def adapt(draft: Draft, delivery: Delivery) -> list[Draft]:
    columns = draft.columns
    if "_prefix" in columns:
        prefix = draft["_prefix"]
        columns.setdefault("pre_directional", prefix.map(lambda text: text if direction_of(text) else ""))
        columns.setdefault("pre_type", prefix.map(lambda text: "" if direction_of(text) else text))
    if "site_type" in columns:  # the first pair of letters is the primary use
        columns["site_type"] = draft["site_type"].map(
            lambda code: code[:2] if code.isupper() and len(code) in (4, 6) else code
        )
    return []
