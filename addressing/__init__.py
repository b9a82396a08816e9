"""Tools for a 9-1-1 addressing office: data checks, MSAG and ALI comparison, and new numbers and names."""
