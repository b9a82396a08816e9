"""Keep the Master Street Address Guide (MSAG) and the Automatic Location Identification (ALI) database in step with the map."""
