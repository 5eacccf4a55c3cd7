"""One time limit for a whole command, and what the command is doing meanwhile."""

from time import monotonic


class Clock:
    """Work names its step in `doing`. Whoever waits for it reads that from another thread."""

    def __init__(self, seconds: float) -> None:
        self._start, self._seconds = monotonic(), seconds
        self.doing = "reading the sheet"

    @property
    def elapsed(self) -> float:
        return monotonic() - self._start

    @property
    def left(self) -> float:
        return max(self._seconds - self.elapsed, 0.0)

    def allow(self, seconds: float) -> None:
        """Set the limit, counted from the start."""
        self._seconds = seconds

    def reserve(self, seconds: float) -> None:
        """Keep time back for work that cannot be cut short, but never more than half of what is left."""
        self._seconds -= min(seconds, self.left / 2)
