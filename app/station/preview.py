"""A look at a file before it is opened or stored: its traces, and what they say of its units and signs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..analysis.breathing.detector import LOOK_AT_FLOW_S, SENSORS
from ..analysis.breathing.orientation import flow_sign
from ..core.units import to_own_unit
from ..storage.exports.restoring import is_own, read_restored
from ..storage.formats import FileChannel, InputOptions, Survey, read_columns, survey
from ..storage.formats.doubts import unit_doubts
from ..storage.formats.labels import TIME
from .answers import layout_of, recall
from .sources import File

RISES_IN_INSPIRATION = {
    role: SENSORS[role].sign > 0 for role in ("flow", "volume", "rib", "abdomen", "nasal_pressure", "thermistor")
}
"""How the program takes each of the signals that recorders disagree about."""
_STRETCHES = 4


@dataclass(frozen=True, eq=False)
class Preview:
    file: File
    """With the remembered answers, if there are any and none were given."""
    survey: Survey
    channels: Mapping[str, FileChannel]
    layout: str
    remembered: bool
    test: str | None
    """That of a session which Eupnea exported."""

    @classmethod
    def of(cls, file: File) -> "Preview":
        path, given = file.path, file.options
        layout = layout_of(path)
        unsaid = not (given.rate_hz or given.names or given.units or given.inverted)
        answers = recall(layout) if unsaid else None
        if answers:
            file = File(path, replace(answers, barometric_mmhg=given.barometric_mmhg, annotations=given.annotations))
        names, units = ({TIME: one[TIME]} if TIME in one else {} for one in (given.names, given.units))
        channels = {one.name: one for one in read_columns(path, InputOptions(None, names, units))}
        test = read_restored(path, InputOptions()).test if is_own(path) else None
        return cls(file, survey(path), channels, layout, answers is not None, test)

    def doubt(self, name: str, role: str, unit: str) -> str:
        """Says so if the values belie the unit."""
        return " ".join(unit_doubts(self.channels[name].values, role, name, unit)) if name in self.channels else ""

    def inspiration_is_up(self, flow_name: str, co2_name: str, co2_unit: str, rate_hz: float | None) -> bool | None:
        """By CO2, in a few stretches of the file. None if none of them shows it, or they disagree."""
        flow, co2 = self.channels.get(flow_name), self.channels.get(co2_name)
        if not (flow and co2 and (flow_hz := flow.rate_hz or rate_hz) and (co2_hz := co2.rate_hz or rate_hz)):
            return None
        step_s = max(LOOK_AT_FLOW_S, flow.length / flow_hz / _STRETCHES)
        signs = set()
        for start_s in (number * step_s for number in range(_STRETCHES)):
            moving, gas = (
                one.values[round(start_s * hz) : round((start_s + LOOK_AT_FLOW_S) * hz)]
                for one, hz in ((flow, flow_hz), (co2, co2_hz))
            )
            signs.add(flow_sign(moving, flow_hz, to_own_unit(gas, "co2", co2_unit), co2_hz, None))
        signs.discard(None)
        return signs == {1.0} if len(signs) == 1 else None
