"""Which body box a rig is joined to. One set of sensors may serve several, and each can be set to another volume."""

from ..core.box import Box
from ..core.errors import EupneaError
from ..storage.store import Store


class Boxes:
    def __init__(self, store: Store, rig: str, given: Box | None) -> None:
        """`given` is the rig file's own, which stands in until one has been chosen."""
        self._store, self._rig, self._given = store.boxes, rig, given

    def all(self) -> list[Box]:
        """The one in use comes first."""
        return self._store.of(self._rig) or ([self._given] if self._given else [])

    def in_use(self) -> Box | None:
        return next(iter(self.all()), None)

    def named(self, name: str) -> Box | None:
        """Case and spacing make no other box, or a slip of the finger would lose a history."""
        return next((one for one in self.all() if one.name.casefold() == _tidy(name).casefold()), None)

    def use(self, name: str, volume_l: float | None = None) -> Box:
        """A new name adds a box. With no volume, it keeps the one that it had."""
        known = self.named(name)
        box = known if volume_l is None else Box(known.name if known else _tidy(name), volume_l)
        if box is None:
            raise EupneaError(f"{self._unknown(name)} Give its volume to add it.")
        if self._given and not self._store.of(self._rig):
            self._store.use(self._rig, self._given)
        self._store.use(self._rig, box)
        return box

    def remove(self, name: str) -> None:
        if (box := self.named(name)) is None:
            raise EupneaError(self._unknown(name))
        if box == self.in_use():  # Or some other box's factor would come into force unasked.
            raise EupneaError(f"The box “{box.name}” is in use. Choose another before you remove it.")
        self._store.remove(self._rig, box.name)

    def _unknown(self, name: str) -> str:
        names = ", ".join(one.name for one in self.all())
        return f"{self._rig} has no box called {_tidy(name)!r}." + f" It has: {names}." * bool(names)


def _tidy(name: str) -> str:
    return " ".join(name.split())
