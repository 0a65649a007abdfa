"""The perdure command."""

from perdure.cli._main import main

__all__ = ["main"]
