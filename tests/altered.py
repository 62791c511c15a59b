"""A virtual rig whose signals a test can spoil."""

from dataclasses import replace

from eupnea.devices.virtual.rig import VirtualRig


class Altered(VirtualRig):
    """The virtual rig, with `changes` by role: functions of a block's samples and the time."""

    def read(self):
        tick = super().read()
        blocks = [
            replace(one, values=self.changes[one.role](one.values, tick.time_s)) if one.role in self.changes else one
            for one in tick.blocks
        ]
        return replace(tick, blocks=tuple(blocks))
