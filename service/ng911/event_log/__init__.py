"""Our place among other NG9-1-1 servers: forwarding to neighbours, and logging to a logging service."""
