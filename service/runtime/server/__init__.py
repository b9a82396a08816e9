"""The service under gunicorn: its master, its workers and their connections."""
