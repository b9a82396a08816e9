"""Address a whole subdivision plat: review its road names, give its roads ranges, and number its lots."""
