"""HTTP: a blueprint for each protocol, the console, and running under gunicorn."""
