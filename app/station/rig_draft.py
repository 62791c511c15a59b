"""A rig while it is being put together: the fields of its file, which need not make sense until it is saved."""

from collections.abc import Collection
from contextlib import suppress
from itertools import count
from typing import Any

from ..core.box import BOX
from ..core.errors import EupneaError
from .rigs import InstrumentEntry, Layout, RigFile, drivers, fields_of, load_rig, rig_from

Fields = dict[str, Any]
PLACEHOLDER = "/dev/serial/by-id/your-"
"""How the examples' ports begin."""


class RigDraft:
    def __init__(self, file: str | None = None) -> None:
        self.fields: Fields = fields_of(load_rig(file)) if file else {"name": "", "safe": {"airway": "untouched"}}
        for table in ("room", "instruments", "channels", "actuators"):
            self.fields.setdefault(table, {})
        for names in ("guards", "needs_calibration", "interlocks"):
            self.fields.setdefault(names, [])

    @property
    def instruments(self) -> dict[str, Fields]:
        return self._table("instruments")

    @property
    def channels(self) -> dict[str, Fields]:
        return self._table("channels")

    @property
    def actuators(self) -> dict[str, Fields]:
        return self._table("actuators")

    def rig(self) -> RigFile:
        """Raises `EupneaError`, naming what is wrong."""
        if not self.fields["name"].strip():
            raise EupneaError("Give the rig a name.")
        if not self.channels:
            raise EupneaError("A rig needs at least one channel. Add an instrument, and then what it measures.")
        if unplugged := self.unplugged():
            raise EupneaError(f"Give the port of {unplugged[0]}, or remove it.")
        fields = self.fields | {"name": self.fields["name"].strip()}
        # Options are typed as text, and are saved as what they stand for.
        instruments = {
            name: self.instruments[name] | {"options": entry.settings().model_dump(exclude_defaults=True)}
            for name, entry in rig_from(fields).instruments.items()
        }
        return rig_from(fields | {"instruments": instruments})

    def layouts(self) -> dict[str, Layout]:
        """Of the instruments whose options are in order."""
        found = {}
        for name, one in self.instruments.items():
            with suppress(EupneaError):
                found[name] = InstrumentEntry(driver=one["driver"], port="-", options=one.get("options", {})).layout()
        return found

    def driven_by(self, driver: str) -> list[str]:
        return [name for name, one in self.instruments.items() if one["driver"] == driver]

    def unplugged(self) -> list[str]:
        """The instruments that have no port yet."""
        ports = {name: one.get("port", "") for name, one in self.instruments.items()}
        return [name for name, port in ports.items() if not port or port.startswith(PLACEHOLDER)]

    def plug_in(self, driver: str, port: str) -> str:
        """Give the port to the first such instrument that has none, or else to a new one. Returns its name."""
        alike = self.driven_by(driver)
        name = next((name for name in alike if self.instruments[name].get("port") == port), None)
        name = name or next((name for name in self.unplugged() if name in alike), None)
        name = name or self.add_instrument(driver)
        self.instruments[name]["port"] = port
        return name

    def add_instrument(self, driver: str) -> str:
        """It supplies each role that it usually stands for, unless another already does."""
        name = _unused(driver, self.instruments)
        self.instruments[name] = {"driver": drivers()[driver].name, "port": ""}
        for reading, kind in self.layouts()[name].readings.items():
            if kind.role and kind.role not in self.channels:
                self.add_channel(kind.role)
                self.channels[kind.role] |= {"instrument": name, "reading": reading}
                self.channels[kind.role] |= {"conditions": "standard"} if kind.role == "flow" else {}
        return name

    def add_channel(self, role: str) -> None:
        self.channels[role] = {}

    def add_actuator(self, name: str) -> None:
        if not (name := name.strip()):
            raise EupneaError("Give the actuator the name that its test knows it by, such as v1 or pump.")
        if name in self.fields["safe"]:
            raise EupneaError(f"The name {name} is taken.")
        self.actuators[name] = {}
        self.fields["safe"][name] = 0

    def mark(self, names: str, name: str, on: bool) -> None:
        """Put a channel on the list `guards` or `needs_calibration`, or take it off."""
        self.fields[names] = [one for one in self.fields[names] if one != name] + [name] * on

    def remove_instrument(self, name: str) -> None:
        """What it supplied and drove goes with it."""
        del self.instruments[name]
        for role in [role for role, one in self.channels.items() if one.get("instrument") == name]:
            self.remove_channel(role)
        for actuator in [key for key, one in self.actuators.items() if one.get("instrument") == name]:
            self.remove_actuator(actuator)

    def remove_channel(self, role: str) -> None:
        del self.channels[role]
        for names in ("guards", "needs_calibration"):
            self.mark(names, role, on=False)
        if role == "box_pressure":
            self.mark("needs_calibration", BOX, on=False)

    def remove_actuator(self, name: str) -> None:
        del self.actuators[name], self.fields["safe"][name]
        self.fields["interlocks"] = [one for one in self.fields["interlocks"] if name not in one["forbidden"]]

    def _table(self, name: str) -> dict[str, Fields]:
        table: dict[str, Fields] = self.fields[name]
        return table


def _unused(stem: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem}-{number}" if number > 1 else stem) not in taken)
