"""Lets `python -m flows` stand in for the `hinterland` command."""

from flows.cli import main

main()
