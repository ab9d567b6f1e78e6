"""What a user can tell a reader about a file that does not say it itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    names: tuple[str, ...] = ()  # for the file's channels, in order
