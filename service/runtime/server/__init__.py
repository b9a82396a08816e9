"""The HTTP server: gunicorn's master, our own worker for it, and the worker's connections."""
