"""The `gmxb` command, with a module for each of its subcommands."""

from gmxb.cli.arguments import main

__all__ = ["main"]
