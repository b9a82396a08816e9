"""Generate the manual's reference pages from the source. Run `python -m tools.manual` to rewrite them."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
