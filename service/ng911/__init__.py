"""The NG9-1-1 interfaces of NENA's i3 architecture.

The routes are in `lost`, `geocode` and `discrepancies`. They get what they need from `ng911_context`, and
build on `pidf`, `routing`, `validation`, `recursion` and `event_log`.
"""
