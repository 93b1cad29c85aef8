"""How a long step tells its caller what it is doing, since the library never prints."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(step: str) -> None:
    """The `Progress` that shows nothing."""
