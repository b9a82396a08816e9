"""Discrepancy reports: a call taker's, and i3's."""

from service.reporting.call_takers import blueprint
from service.reporting.i3 import i3_blueprint, i3_refusal

__all__ = ["blueprint", "i3_blueprint", "i3_refusal"]
