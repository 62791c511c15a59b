"""A virtual rig with no procedure on it, read by hand."""

from eupnea.core.procedure import TICK_S, joined
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario


def virtual(scenario, *faults, seed=0, **options):
    """A fault is a name, or a name with its start and end."""
    timed = [Fault(one) if isinstance(one, str) else Fault(*one) for one in faults]
    return VirtualRig(load_scenario(scenario), seed, timed, options)


def signals(rig, seconds):
    """The next so many seconds, by role."""
    return {block.role: block.values for block in joined([rig.read() for _ in range(round(seconds / TICK_S))]).blocks}
