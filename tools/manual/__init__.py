"""Generate the manual's reference pages from the source. Run `python -m tools.manual` to rewrite them."""
