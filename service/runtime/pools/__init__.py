"""The threads that answer requests, and the worker pools that keep bulk work away from look-ups."""
