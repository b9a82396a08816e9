"""A record to its point, responders and label. It knows nothing of the line."""
