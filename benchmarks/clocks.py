"""How far two instruments' channels drift apart, when their clocks differ.

    python benchmarks/clocks.py [--hours 8] [--ppm 200]

The controller's and the Capnostat's emulators feel the same triangle wave, and speak to the real drivers in simulated
time. One clock runs fast and the other slow. The Capnostat's bytes come in 16 ms bursts, as through a USB adapter, and
about every 10 s the computer stalls for up to 0.2 s. The wave's known slope turns each second's mean error into a time.
"""

import argparse
import random
from concurrent.futures import Future

import numpy as np

from eupnea.devices.emulation.bench import Cable
from eupnea.devices.emulators import capnostat, controller
from eupnea.devices.wired.instruments import Instruments
from eupnea.devices.wired.rig import WiredRig
from eupnea.devices.wired.rigfile import rig_from

PERIOD_S, BURST_S = 2.0, 0.016
SETTLING_S = 5.0
RIG = {
    "name": "Two clocks",
    "instruments": {"board": {"driver": "controller", "port": "board"}, "co2": {"driver": "capnostat", "port": "co2"}},
    "channels": {
        "rib": {"instrument": "board", "reading": "a0", "offset": 0.5, "scale": 0.25},
        "co2": {"instrument": "co2", "reading": "co2", "scale": 0.01},
    },
    "safe": {"airway": "untouched"},
}


def wave(time_s):
    """From 0 to 1 and back."""
    return abs(2 * (time_s / PERIOD_S % 1) - 1)


class Adapter:
    def __init__(self, computer, cable, burst_s):
        self.computer, self.cable, self.burst_s, self.due_s = computer, cable, burst_s, 0.0

    def read(self):
        if self.computer.time_s < self.due_s:
            return b""
        self.due_s = self.computer.time_s + self.burst_s
        return self.cable.take()

    def write(self, data):
        self.cable.inward += data

    def close(self):
        pass


class Computer:
    def __init__(self, rig, ppm):
        def cable(name, module, baud, drift_ppm, reading):
            def sense(_, own_s):
                return reading(wave(own_s / (1 + drift_ppm / 1e6)))

            return Cable(module.EMULATOR(sense, rig.instruments[name].settings().model_dump()), baud, drift_ppm)

        self.time_s, self.chance = 0.0, random.Random(0)
        self.cables = {
            "board": cable("board", controller, 115200, ppm / 2, lambda level: 0.5 + 4 * level),
            "co2": cable("co2", capnostat, 19200, -ppm / 2, lambda level: 100 * level),
        }

    def now_s(self):
        return self.time_s

    def wait(self, duration_s):
        stalls = self.time_s > 1 and self.chance.random() < duration_s / 10
        for _ in range(self.chance.randrange(100) if stalls else 1):
            self.time_s += duration_s * self.chance.uniform(0.7, 1.3)
            for cable in self.cables.values():
                cable.run_until(self.time_s)

    def open(self, name, baud):
        opened = Future()
        opened.set_result(Adapter(self, self.cables[name], BURST_S if name == "co2" else 0.0))
        return opened


def lags_ms(hours, ppm):
    """By role, how late the channel is in each second; NaN for a second with a gap."""
    file = rig_from(RIG)
    instruments = Instruments(file, Computer(file, ppm))
    instruments.wait_until_ready(10)
    rig, lags = WiredRig(instruments), {role: [] for role in file.channels}
    for _ in range(round(3600 * hours + SETTLING_S)):
        blocks = [block for _ in range(25) for block in rig.read().blocks]
        for role, channel in rig.spec.channels.items():
            own = [block for block in blocks if block.role == role]
            values = np.concatenate([block.values for block in own])
            times_s = rig.origin_s + channel.time_of(own[0].first + np.arange(len(values)))
            straight = abs(wave(times_s) - 0.5) < 0.4
            slope = (wave(times_s + 1e-4) - wave(times_s)) / 1e-4
            lags[role].append(1000 * ((wave(times_s) - values) / slope)[straight].mean())
    return {role: np.array(lag[round(SETTLING_S) :]) for role, lag in lags.items()}, instruments.health()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--ppm", type=float, default=200)
    options = parser.parse_args()
    lags, health = lags_ms(options.hours, options.ppm)
    apart = np.abs(lags["rib"] - lags["co2"])
    print(f"{options.hours:g} h at {options.ppm:g} ppm; uncorrected, the channels would end", end=" ")
    print(f"{3.6 * options.hours * options.ppm:.0f} ms apart")
    print(f"apart: median {np.nanmedian(apart):.2f} ms, worst {np.nanmax(apart):.2f} ms", end="; ")
    print(f"seconds with a gap: {np.isnan(apart).sum()}")
    for one in health:
        worst = np.nanmax(np.abs(lags[one.roles[0]]))
        print(f"{one.title}: worst {worst:.2f} ms from the truth; drift found {one.drift_ppm:+.1f} ppm")


if __name__ == "__main__":
    main()
