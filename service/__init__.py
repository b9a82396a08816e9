"""The HTTP service.

`launcher` runs it under gunicorn, and `flask_app` puts the routes together. The protocols are in `api`,
`console`, `esri`, `ng911` and `nominatim`. They do not import one another, and all of them build on `runtime`.
"""
