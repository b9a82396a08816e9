"""The addressing office's work: checks, MSAG and ALI comparison, new numbers and names."""
