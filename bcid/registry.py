"""The decoders, sources and actuators that are installed, bcid's own and other packages' alike.

Each is an entry point, and is imported only when it is used.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from bcid.errors import InputError, PluginError, describe, suggest

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

_OWN_PACKAGE = "bcid"


class Entry(NamedTuple):
    name: str  # the name that users type
    package: str
    version: str

    @property
    def is_own(self) -> bool:
        return self.package == _OWN_PACKAGE


class Registry:
    """The entries of one entry-point group. Another package cannot take over a name of bcid's."""

    def __init__(self, group: str, what: str) -> None:
        self.group = group
        self.what = what

    def __contains__(self, name: object) -> bool:
        return name in self._points()

    def __iter__(self) -> Iterator[str]:
        return iter(self._points())

    def entry(self, name: str) -> Entry:
        """Return an entry's package and version, without importing it."""
        return _entry_of(self._find(name))

    def module(self, name: str) -> str:
        """Return the name of the module that holds an entry, without importing it."""
        return self._find(name).module

    def load(self, name: str) -> Any:
        """Import an entry and return its object."""
        point = self._find(name)
        try:
            return point.load()
        except (Exception, SystemExit) as error:  # A plug-in can raise anything on import.
            if (entry := _entry_of(point)).is_own:
                raise
            raise self.broken(name, describe(error), entry) from error

    def broken(self, name: str, why: str, entry: Entry | None = None) -> PluginError:
        """Return the error for an entry that does not work, naming its package."""
        package = (entry or self.entry(name)).package
        return PluginError(
            f"The {self.what} {name!r} of the package {package} is broken "
            f"({' '.join(why.split()):.200}).",
            f"Repair or upgrade {package}, or uninstall it.",
        )

    def survey(self, check: Callable[[str], object]) -> tuple[list[Entry], list[PluginError]]:
        """Return the entries that work, and an error for each plug-in that has to be skipped.

        `check` loads a plug-in by its name, and raises PluginError if it cannot be used.
        """
        working, problems = [], []
        for name, points in self._points().items():
            try:
                if not (entry := self.entry(name)).is_own:
                    check(name)
                working.append(entry)
                problems += [self._shadowed(point) for point in points[1:]]
            except PluginError as problem:
                problems.append(problem)
        return working, problems

    def _points(self) -> dict[str, list["EntryPoint"]]:
        return _points_by_name(self.group)

    def _find(self, name: str) -> "EntryPoint":
        if name not in self:
            if not any(_entry_of(points[0]).is_own for points in self._points().values()):
                raise InputError(
                    f"bcid's own {self.what}s are not registered.",
                    "Install bcid again, with pip or make install.",
                )
            raise InputError(f"There is no {self.what} {name!r}.", suggest(name, self))
        first, *others = self._points()[name]
        if others and not _entry_of(first).is_own:
            packages = " and ".join(_entry_of(point).package for point in (first, *others))
            raise PluginError(
                f"The packages {packages} each have a {self.what} {name!r}.", "Uninstall one."
            )
        return first

    def _shadowed(self, point: "EntryPoint") -> PluginError:
        return self.broken(point.name, "bcid has one of that name", _entry_of(point))


DECODERS = Registry("bcid.decoders", "decoder")
SOURCES = Registry("bcid.sources", "source")
ACTUATORS = Registry("bcid.actuators", "actuator")


def refresh() -> None:
    """Look for entry points again, as after a package was installed in a running notebook."""
    _installed.cache_clear()
    _points_by_name.cache_clear()
    _package_of.cache_clear()


@cache
def _installed() -> Any:
    from importlib.metadata import entry_points  # This import is slow, and seldom needed.

    return entry_points()


@cache
def _points_by_name(group: str) -> dict[str, list["EntryPoint"]]:
    found: dict[str, list[EntryPoint]] = {}
    points = _installed().select(group=group)
    for point in sorted(points, key=lambda point: not _entry_of(point).is_own):
        found.setdefault(point.name, []).append(point)
    return found


def _entry_of(point: "EntryPoint") -> Entry:
    return Entry(point.name, *_package_of(point.dist))


@cache
def _package_of(distribution: Any) -> tuple[str, str]:
    metadata = distribution.metadata
    return metadata["Name"] or "unknown", metadata["Version"] or "unknown"
