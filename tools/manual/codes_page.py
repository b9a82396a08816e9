"""The page of reason and warning codes."""

from index.answer_codes import REASON_CODES, WARNING_CODES
from tools.manual.markdown_tables import format_table

PAGE = "docs/reference/codes.md"

_TEMPLATE = """
# Reasons and warnings

An answer that is not valid has one **reason**, and any answer can have **warnings**. Each has a `code` for programs and a
`message` for the call taker. This example uses the sample county, which `make demo` serves.

```console
$ curl -s 'http://127.0.0.1:8080/v1/validate?q=121+Mian+St,+Ashby'
{{"status": "invalid", "reason": {{"code": "street_unknown", "message": "There is no street named MIAN ST. Did you mean ...?"}}, ...}}
```

A code never changes, but a message's wording may. Later releases may add codes, so show the message of a code that you
do not know. `no_site` and `outside_coverage` are each both a reason and a warning.

## Reasons

The status is `ambiguous` for `several_places`, and `invalid` for every other reason.

{reasons}

## Warnings

A warning's `level` is `caution` if the call taker should confirm the place or the responders before dispatching.
Otherwise it is `info`. If the address is not valid, the warnings describe the first candidate.

{warnings}

A warning about [who responds](../concepts/responders.md#when-the-responders-are-in-doubt) is `info` only if the choice
affects nothing but the ESN.
"""


def render() -> str:
    """Return the page's Markdown."""
    reasons = [(f"`{code}`", each.meaning, each.action) for code, each in REASON_CODES.items()]
    warnings = [
        (f"`{code}`", " or ".join(f"`{level}`" for level in each.levels), each.meaning, each.action)
        for code, each in WARNING_CODES.items()
    ]
    return _TEMPLATE.format(
        reasons=format_table(("Code", "Meaning", "What to do"), reasons),
        warnings=format_table(("Code", "Level", "Meaning", "What to do"), warnings),
    )
