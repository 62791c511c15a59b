"""`mechanics` against the truth: on records drawn from a lung's equation, and in closed loop on the virtual chest.

    python benchmarks/mechanics.py [--draws N] [--seeds N]

Prints the mean and the worst error of resistance and compliance, and how often the interval holds the truth. Exits 1
if a closed-loop run is refused, or is over 5% out.
"""

import argparse
import sys
from pathlib import Path
from time import process_time

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from balloon import Lung, recorded
from eupnea.analysis.mechanics import PLUGIN
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse

NAMES = ("rl_cmh2o_s_l", "cdyn_l_cmh2o")
TARGET_PERCENT = 5.0
BODIES = {
    "adult": ({"weight_kg": 70}, (1.5, 20), (0.04, 0.3), (0.35, 0.9), (10, 28), (55, 110)),
    "ventilated": ({"weight_kg": 70, "ventilated": True}, (5, 25), (0.02, 0.12), (0.35, 0.6), (12, 28), (60, 130)),
    "newborn": ({"weight_kg": 3, "age_years": 0.01}, (25, 150), (0.001, 0.006), (0.012, 0.025), (35, 70), (120, 180)),
    "horse": ({"weight_kg": 500, "species": "horse"}, (0.3, 4), (0.4, 2.5), (4, 7), (8, 24), (30, 56)),
}
"""The settings, and the ranges of resistance, compliance, tidal volume, rate and pulse."""


def drawn(body, seed):
    subject, *ranges = BODIES[body]
    random = np.random.default_rng(seed)
    resistance, compliance, tidal_l, per_min, pulse = (float(np.exp(random.uniform(*np.log(one)))) for one in ranges)
    lung = Lung(
        resistance,
        compliance,
        tidal_l=tidal_l,
        per_min=per_min,
        pulse_per_min=pulse,
        beat_cmh2o=random.uniform(0.1, 1.0),
        offset=random.uniform(-0.1, 0.1),
        swallows_s=tuple(random.uniform(0, 25 * 60 / per_min, random.integers(3))),
        ventilated=body == "ventilated",
        rate_hz=random.choice([50.0, 100.0, 200.0]),
    )
    result = PLUGIN.result(recorded(lung, seed), PLUGIN.settings(**subject))
    return result, dict(zip(NAMES, (resistance, compliance), strict=True))


def closed_loop(name, seed):
    scenario = load_scenario(name)
    settings = PLUGIN.settings.parse(scenario.subject.model_dump())
    run = rehearse(PLUGIN, settings, VirtualRig(scenario, seed, (), PLUGIN.virtual_bench(settings)))
    return run.result, run.truth


def report(label, runs):
    """Prints a line, and returns whether every run met the target."""
    good = [(result, truth) for result, truth in runs if result.status == "ok"]
    line, met = f"{label:26}{len(good):3}/{len(runs):<4}", len(good) == len(runs)
    for name in NAMES if good else ():
        errors = np.array([100 * (result.values[name] / truth[name] - 1) for result, truth in good])
        ends = [(*result.intervals.get(name, (0, np.inf)), truth[name]) for result, truth in good]
        held = sum(low <= true <= high for low, high, true in ends)
        line += (
            f"  {name[:4].strip('_')} mean {errors.mean():+5.1f}%, worst {max(errors, key=abs):+5.1f}%, held {held:3}"
        )
        met &= np.abs(errors).max() <= TARGET_PERCENT
    print(line, *sorted({result.reason for result, _ in runs if result.reason}), sep="\n    ")
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    for body in BODIES:
        report(f"drawn: {body}", [drawn(body, seed) for seed in range(options.draws)])
    met = [report(name, [closed_loop(name, seed) for seed in range(options.seeds)]) for name in PLUGIN.scenarios]
    hour = recorded(Lung(breaths=900, rate_hz=200.0))
    began_s = process_time()
    PLUGIN.result(hour, PLUGIN.settings())
    print(f"An hour at 200 Hz takes {process_time() - began_s:.1f} s of CPU.")
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
