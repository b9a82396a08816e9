"""CSV and spreadsheet tables, for the loaders, batch, MSAG and ALI alike."""
