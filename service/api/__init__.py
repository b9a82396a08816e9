"""The JSON API: look-ups, the addressing office's routes, and the routes that an operator watches."""
