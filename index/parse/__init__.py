"""Words to every plausible parse. It knows the county's names, and nothing of its records."""
