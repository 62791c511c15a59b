"""The guided box calibration on virtual boxes, against their true values.

    python benchmarks/box_calibration.py [--seeds 20]

Each line gives the worst error over the seeds.
"""

import argparse

from eupnea.analysis.calibration.box import BOX
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse

BOXES = {
    "healthy-adult": {"flask_l": 3},
    "sheep": {"flask_l": 2},
    "panting-dog": {"flask_l": 1, "panting_per_min": 180},
}
COMPARED = ("box_ml_per_cmh2o", "wide_ml_per_cmh2o", "leak_time_constant_s", "added_resistance_cmh2o_s_l", "flask_l")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(parser.parse_args().seeds)
    for name, given in BOXES.items():
        settings, errors, passes = BOX.settings.parse(given), {value: [] for value in COMPARED}, 0
        for seed in seeds:
            rig = VirtualRig(load_scenario(name), seed, (), BOX.virtual_bench(settings))
            run, truth = rehearse(BOX, settings, rig), {**rig.spec.calibration, **given}
            passes += run.result.status == "ok"
            for value in errors.keys() & run.result.values.keys():
                errors[value].append(100 * abs(run.result.values[value] / truth[value] - 1))
        worst = "; ".join(f"{value} {max(found):.2f}%" for value, found in errors.items() if found)
        print(f"{name}: {passes} of {len(seeds)} passed in {run.recording.duration_s:.0f} s; {worst}")


if __name__ == "__main__":
    main()
