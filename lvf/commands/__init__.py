"""The commands of `lvf`. Each reads its options, calls another package, and prints the result.

Typer shows a command's docstring as its help, and takes its name and its flags from the function's own.
`help_pages` says how to write that help. GDAL and Flask are imported inside the commands that need them, so
that the other commands start quickly.
"""
