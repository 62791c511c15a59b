"""A virtual rig, or a recording, whose signals a test can spoil."""

from dataclasses import replace

from eupnea.core.recording import Signal
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.presets import resolve_settings
from eupnea.station.rehearsal import rehearse


class Altered(VirtualRig):
    """The virtual rig, with `changes` by role: functions of a block's samples and the time."""

    def read(self):
        tick = super().read()
        blocks = [
            replace(one, values=self.changes[one.role](one.values, tick.time_s)) if one.role in self.changes else one
            for one in tick.blocks
        ]
        return replace(tick, blocks=tuple(blocks))


def on_a_rig(plugin, scenario, *, faults=(), changes=None, spec=None, seed=0, duration_s=3600, **given):
    """The real procedure and supervisor, on a scenario or its name. `spec` changes what the rig says of itself."""
    scenario = load_scenario(scenario) if isinstance(scenario, str) else scenario
    settings = resolve_settings(plugin, given, scenario.subject.model_dump())
    rig = Altered(scenario, seed, [Fault(*one) for one in faults], plugin.virtual_bench(settings))
    rig.changes, rig.spec = changes or {}, replace(rig.spec, **(spec(rig.spec) if callable(spec) else spec or {}))
    return rehearse(plugin, settings, rig, duration_s)


def stuck(reading, from_s):
    """One of `changes`: the sensor goes on sending, but only this."""
    return lambda values, time_s: 0 * values + reading if time_s > from_s else values


def overwritten(recording, role, start_s, end_s, values):
    """`values` may be a function of how many are wanted."""
    signal = recording.signals[role]
    copy = Signal(signal.channel, signal.values.copy())
    stretch = copy.between(start_s, end_s)
    stretch[:] = values(len(stretch)) if callable(values) else values
    return replace(recording, signals={**recording.signals, role: copy})
