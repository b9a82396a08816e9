"""Makes the key for a former address, such as a rural route and box."""

import re
from collections.abc import Sequence

from index.normalize.name_keys import NameNormalizer

# The start of a key, in each way to write a rural route. ROAD is there because RD is expanded to it.
_RURAL_ROUTE = re.compile(r"^(?:RURALROUTE|RURALFREEDELIVERY|RFD|RR|ROUTE|ROAD|R)(?=\d+BOX)")


def former_address_key(words: Sequence[str], normalizer: NameNormalizer) -> str:
    """Return the key of a whole former address, such as 12 OLD MILL RD or RR 2 BOX 45."""
    words = [word for word in words if word != "#"]
    return _RURAL_ROUTE.sub("RR", normalizer.key_for_words(words)) if words else ""
