"""What the routes of every protocol share: the request context, JSON, API keys, CORS and OpenAPI."""
