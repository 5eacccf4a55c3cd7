"""Ctrl-C prints no traceback, even while a command is still importing."""

import sys
from typing import Any


def hide_interrupts() -> None:
    def show(kind: type[BaseException], *details: Any) -> None:
        if not issubclass(kind, KeyboardInterrupt):
            sys.__excepthook__(kind, *details)

    sys.excepthook = show
