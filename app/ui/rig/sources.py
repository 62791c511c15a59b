"""The rigs that can be chosen: the user's own, and each example on emulators."""

from ...station.rigs import examples, own_rigs
from ...station.sources import Emulated, Source, Wired
from ..words import tr


def rig_choices() -> list[tuple[str, Source, str]]:
    """Each with its title and its description."""
    own: list[tuple[str, Source, str]] = [
        (tr("Rig: {}").format(one.name), Wired(one.file), one.description) for one in own_rigs()
    ]
    return own + [
        (tr("Emulated: {}").format(tr(one.name)), Emulated(one.file), tr(one.description)) for one in examples()
    ]
