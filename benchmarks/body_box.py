"""The body box in closed loop on the virtual bench: each scenario's errors against the model's own truth.

    python benchmarks/body_box.py [--seeds 10] [--set KEY=VALUE]... [--fault NAME]... [SCENARIO]...

Errors are in per cent: the mean, and in brackets the worst. "Held" counts the 95% intervals that hold the truth.
"""

import argparse
from statistics import fmean

from eupnea.analysis.body_box import PLUGIN
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.presets import resolve_settings
from eupnea.station.rehearsal import rehearse

COMPARED = ("frc_l", "sraw_cmh2o_s", "raw_cmh2o_s_l", "tlc_l", "rv_l")


def session(name, seed, given, faults):
    scenario = load_scenario(name)
    settings = resolve_settings(PLUGIN, given, scenario.subject.model_dump())
    rig = VirtualRig(scenario, seed, tuple(Fault(fault, 0.0) for fault in faults), PLUGIN.virtual_bench(settings))
    return rehearse(PLUGIN, settings, rig)


def line(name, runs):
    good = [run for run in runs if run.result.status == "ok"]
    parts = [f"{len(good)} of {len(runs)} ok in {fmean(run.recording.duration_s for run in runs):.0f} s"]
    for value in COMPARED:
        if having := [run for run in good if value in run.result.values and value in run.truth]:
            errors = [100 * (run.result.values[value] / run.truth[value] - 1) for run in having]
            spans = [(run.truth[value], *span) for run in having if (span := run.result.intervals.get(value))]
            held = f", held {sum(low <= truth <= high for truth, low, high in spans)}" if spans else ""
            parts.append(f"{value} {fmean(errors):+.1f} ({max(errors, key=abs):+.1f}){held}")
    said = {words for run in runs for words in (run.result.reason, *run.result.warnings) if words}
    return "\n    ".join([f"{name}: {'; '.join(parts)}", *sorted(said)[:3]])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenarios", nargs="*", default=PLUGIN.scenarios)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--fault", action="append", default=[])
    asked = parser.parse_args()
    given = dict(one.split("=", 1) for one in asked.set)
    for name in asked.scenarios:
        print(line(name, [session(name, seed, given, asked.fault) for seed in range(asked.seeds)]), flush=True)


if __name__ == "__main__":
    main()
