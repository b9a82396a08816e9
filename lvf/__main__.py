"""Run the command line as `python -m lvf`."""

from lvf.cli import main

main()
