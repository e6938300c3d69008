"""Names to classes, imported on first use so that one member's libraries never slow or break the rest."""

import inspect
from collections.abc import Iterator
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Generic, TypeVar, cast

from emgstudio.errors import EmgStudioError, did_you_mean

T = TypeVar("T")


class Registry(Generic[T]):
    """Our own members, and then those that other installed packages declare as entry points."""

    def __init__(self, noun: str, interface: type, members: dict[str, str], group: str = "") -> None:
        """``members`` maps each name to ``"module:Class"``. ``group``: the entry points that add to them."""
        self.noun, self._interface, self._members, self._group = noun, interface, members, group
        self._plug_ins: dict[str, type[T]] | None = None
        self._broken: dict[str, str] = {}

    def __iter__(self) -> Iterator[str]:
        """The names of those that can be used."""
        yield from self._members
        yield from self._load_plug_ins()

    def __getitem__(self, name: str) -> type[T]:
        if name in self._members:
            return cast(type[T], resolve_name(self._members[name]))
        if name in self._load_plug_ins():
            return self._load_plug_ins()[name]
        if name in self._broken:
            raise EmgStudioError(self._broken[name])
        raise EmgStudioError(f"There is no {self.noun} '{name}'. {did_you_mean(name, self)}")

    def plug_ins(self) -> list[str]:
        return list(self._load_plug_ins())

    def problems(self) -> list[str]:
        """A sentence for each plug-in that cannot be used."""
        self._load_plug_ins()
        return list(self._broken.values())

    def _load_plug_ins(self) -> dict[str, type[T]]:
        if self._plug_ins is not None:
            return self._plug_ins
        self._plug_ins = {}
        for entry in entry_points(group=self._group) if self._group else ():
            try:
                if entry.name in self._members or entry.name in self._plug_ins:
                    raise ValueError("its name is already taken")
                self._plug_ins[entry.name] = self._checked(entry.load())
            except (Exception, SystemExit) as error:  # Another package's import can fail in any way.
                package = entry.dist.name if entry.dist else entry.module
                self._broken[entry.name] = (
                    f"The {self.noun} '{entry.name}' of the package {package} is broken, and is left out "
                    f"({type(error).__name__}: {error})."
                )
        return self._plug_ins

    def _checked(self, member: object) -> type[T]:
        if not (isinstance(member, type) and issubclass(member, self._interface)):
            raise TypeError(f"it is not a subclass of {self._interface.__name__}")
        declared = (*inspect.get_annotations(self._interface), *dir(self._interface))
        abstract = getattr(member, "__abstractmethods__", ())
        if missing := [name for name in declared if name in abstract or not hasattr(member, name)]:
            raise TypeError(f"it lacks {', '.join(missing)}")
        return cast(type[T], member)
