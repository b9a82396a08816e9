"""Neighboring LoST servers: which one a location belongs to, and forwarding a request to it."""
