"""The gas tests in closed loop on the virtual bench, against the virtual patient's truth.

    python benchmarks/lung_gases.py [--seeds N] [--only METHOD] [--slow-percent P] [--as-a-file]

Prints each method's mean error and its worst, for each scenario. Exits 1 if a run is refused, or is over 5% out.
With --slow-percent, so much of each lung is poorly ventilated. With --as-a-file, the analysers' delays and rise time
are withheld, so that the analysis must do without them. Neither has a target.
"""

import argparse
import sys
from dataclasses import replace
from statistics import fmean

from eupnea.analysis.lung_gases import calorimetry, dilution, dlco
from eupnea.analysis.lung_gases.settings import SCENARIOS
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse

METHODS = {
    "helium": (dilution.PLUGIN, ("frc_l",)),
    "nitrogen": (dilution.PLUGIN, ("frc_l",)),
    "single-breath": (dlco.PLUGIN, ("dlco_ml_min_mmhg",)),
    "rebreathing": (dlco.PLUGIN, ("dlco_ml_min_mmhg",)),
    "steady-state": (dlco.PLUGIN, ("dlco_ml_min_mmhg",)),
    "calorimetry": (calorimetry.PLUGIN, ("vo2_ml_min", "vco2_ml_min", "energy_kcal_day")),
}
TARGET_PERCENT = 5.0


def as_a_file(run, plugin, settings):
    known = {name: value for name, value in run.recording.calibration.items() if not name.endswith("_s")}
    return replace(run, result=plugin.result(replace(run.recording, calibration=known), settings))


def measure(method, scenario, seeds, uncalibrated):
    """Prints its lines, and returns whether every run met the target."""
    plugin, names = METHODS[method]
    chosen = {} if method == "calorimetry" else {"method": method}
    settings = plugin.settings.parse(scenario.subject.model_dump() | chosen)
    options = plugin.virtual_bench(settings)
    runs = [rehearse(plugin, settings, VirtualRig(scenario, seed, (), options)) for seed in range(seeds)]
    runs = [as_a_file(run, plugin, settings) for run in runs] if uncalibrated else runs
    good = [run for run in runs if run.result.status == "ok" and all(name in run.result.values for name in names)]
    for run in runs:
        if not any(run is one for one in good):
            print(f"{method:14}{scenario.title:15}{run.result.status}: {run.result.reason or run.result.warnings}")
    met = len(good) == len(runs)
    for name in names if good else ():
        errors = [100 * (run.result.values[name] / run.truth[name] - 1) for run in good]
        worst, seconds = max(errors, key=abs), fmean(run.recording.duration_s for run in good)
        found = f"mean {fmean(errors):+5.1f}%  worst {worst:+5.1f}%  {seconds:4.0f} s"
        spans = [(run.truth[name], *span) for run in good if (span := run.result.intervals.get(name))]
        held = sum(low <= truth <= high for truth, low, high in spans)
        print(f"{method:14}{scenario.title:15}{name:18}{found}  {held} of {len(spans)} intervals held")
        met &= abs(worst) <= TARGET_PERCENT
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", choices=METHODS, action="append")
    parser.add_argument("--slow-percent", type=float, default=0.0)
    parser.add_argument("--as-a-file", action="store_true")
    args = parser.parse_args()
    met = True
    for method in args.only or METHODS:
        for scenario in map(load_scenario, SCENARIOS):
            if method != "single-breath" or scenario.subject.species == "human":
                lungs = scenario.lungs.model_copy(update={"slow_percent": args.slow_percent})
                met &= measure(method, scenario.model_copy(update={"lungs": lungs}), args.seeds, args.as_a_file)
    return 0 if met or args.slow_percent or args.as_a_file else 1


if __name__ == "__main__":
    sys.exit(main())
