"""Which agency answers for a service at a location, and within what boundary."""
