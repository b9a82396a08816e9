"""The web console: its static files, and the routes that draw its map."""
