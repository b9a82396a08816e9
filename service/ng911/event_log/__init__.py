"""Sending log events to i3 logging services."""
