"""Example rigs on emulators, in simulated time."""

from contextlib import contextmanager
from functools import cache

import numpy as np

from eupnea.devices.emulation.bench import Bench
from eupnea.devices.emulation.rig import EmulatedComputer, EmulatedRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.devices.wired.instruments import Instruments
from eupnea.devices.wired.rigfile import fields_of, load_rig, rig_from

shipped = cache(load_rig)


def changed(example, changes):
    """An example with fields replaced, by their dotted names. None removes one."""
    fields = fields_of(shipped(example))
    for name, value in changes.items():
        *tables, last = name.split(".")
        table = fields
        for one in tables:
            table = table.setdefault(one, {})
        if value is None:
            del table[last]
        else:
            table[last] = value
    return rig_from(fields)


class Running:
    def __init__(self, file, faults, scenario):
        self.bench = Bench(file, load_scenario(scenario))
        self.instruments = Instruments(self.bench.rig, EmulatedComputer(self.bench))
        self.instruments.wait_until_ready(10)
        self.rig, self.ticks = EmulatedRig(self.bench, self.instruments), []
        self.bench.plan(faults)

    def until(self, time_s):
        while not self.ticks or self.ticks[-1].time_s < time_s:
            self.ticks.append(self.rig.read())
        return self

    def values(self, role):
        return np.concatenate([block.values for tick in self.ticks for block in tick.blocks if block.role == role])

    def notes(self, kind):
        return [note for tick in self.ticks for note in tick.notes if note.kind == kind]

    def moves(self, name):
        return [move for tick in self.ticks for move in tick.actuations if move.name == name]

    def edges(self, name):
        """What the output really did, on the session's clock."""
        return [(edge.time_s - self.rig.origin_s, edge.value) for edge in self.bench.edges if edge.output == name]

    def health(self, name):
        return next(one for one in self.rig.health() if one.name == name)


@contextmanager
def running(file, *faults, scenario="resting-adult"):
    made = Running(shipped(file) if isinstance(file, str) else file, faults, scenario)
    try:
        yield made
    finally:
        made.instruments.close()
        made.bench.close()
