"""Lets `python -m lifespec` stand for the command."""

from lifespec.commands.main import main

main()
