"""Finding layers in files, folders and zips, and reading them."""
