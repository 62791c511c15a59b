"""The figures of docs/therapy.md: armed therapy in closed loop, scored by the virtual patient's own events.

python benchmarks/therapy.py cpap|untreated|central|mixed|flow|oxygen|losses|leak|scripted [CRITICAL_CMH2O ...]
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from eupnea.analysis.therapy import PLUGIN
from eupnea.analysis.therapy.plan import plan_of
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from nights import any_sleeper, night

SEEDS = range(100, 103)
HOUR_S = 3600


def run(name, seed, seconds, faults=(), changes=None, **given):
    scenario = load_scenario(name)
    tables = {table: getattr(scenario, table).model_copy(update=fields) for table, fields in (changes or {}).items()}
    settings = PLUGIN.settings.parse(scenario.subject.model_dump() | given)
    rig = VirtualRig(scenario.model_copy(update=tables), seed, faults, PLUGIN.virtual_bench(settings))
    done, plan = rehearse(PLUGIN, settings, rig, seconds), plan_of(settings)
    moves = [one for one in done.recording.actuations if one.time_s < seconds]
    times_s, values = np.array([(one.time_s, one.value) for one in moves]).T
    assert plan.lowest <= values.min() <= values.max() <= plan.highest, "It left its bounds."
    if not faults:
        steps = np.abs(np.diff(values, prepend=values[0]))
        most = max(steps[(times_s >= time_s) & (times_s < time_s + 59.9)].sum() for time_s in times_s)
        assert most <= plan.per_min + 1e-9, "It passed its rate."
    return rig, done, times_s, values


def nights(name, hours, changes=None, seeds=SEEDS, **given):
    for seed in seeds:
        rig, _, _, values = run(name, seed, hours * HOUR_S, changes=changes, **given)
        events = [one for one in rig.bench.events if one.kind != "flow-limited"]
        later = [one.kind for one in events if one.start_s >= HOUR_S]
        print(
            f"{name} {changes or ''} seed {seed}: {len(events) - len(later)} events in the first hour, then "
            f"{len(later) / (hours - 1):.1f} an hour ({later.count('central') / (hours - 1):.1f} central); "
            f"highest {values.max():g}, last {values[-1]:g}",
            flush=True,
        )


def cpap():
    for critical in map(float, sys.argv[2:] or (3, 7, 11)):
        nights("obstructive-sleeper", 2, {"sleep": {"critical_cmh2o": critical}}, highest=18)


def untreated():
    nights("obstructive-sleeper", 2, seeds=SEEDS[:1], control="advise")


def central():
    nights("central-sleeper", 2)


def mixed():
    nights("mixed-apnoeas", 2)


def flow():
    nights("obstructive-sleeper", 2, {"sleep": {"critical_cmh2o": 1}}, SEEDS[:1], therapy="flow")


def oxygen():
    for prescribed in (21, 40):
        for seed in SEEDS:
            given = {"therapy": "oxygen", "retains_co2": True, "prescribed": prescribed}
            _, done, _, values = run("hypoxaemic-adult", seed, HOUR_S / 2, **given)
            spo2 = done.recording.signals["spo2"].values
            inside = (spo2 >= 88) & (spo2 <= 92)
            print(
                f"from {prescribed}%, seed {seed}: last {values[-1]:g}%; after 10 min {inside[600:].mean():.0%} "
                f"in the target and {(spo2[600:] > 92).mean():.0%} over it"
            )


def losses():
    for fault in ("cannula-off", "band-off", "oximeter-silent", "apnoea", "link-lost"):
        delays_s = []
        for seed in SEEDS:
            _, _, times_s, values = run("obstructive-sleeper", seed, 600, [Fault(fault, 370, 480)])
            assert values[times_s < 370][-1] > values[-1] == 5, "It did not return, or resumed."
            delays_s.append(round(float(times_s[-1] - 370), 1))
        print(f"{fault}: back at the prescription after {delays_s} s")


def leak():
    for leak_l_min in (0, 0.5, 2, 8):
        _, done, _, _ = run("central-sleeper", SEEDS[0], 600, changes={"circuit": {"leak_l_min": leak_l_min}})
        print(f"true {leak_l_min * 5**0.5:.2f} L/min, read {done.result.values['leak_l_min']:.2f}")


def scripted():
    """Advice on nights that share no code with the virtual patient: each airflow sensor, noise, drift and heartbeat."""
    for kind in ("central", "obstructive"):
        rose = lost = 0
        for seed in range(1000, 1036):
            child = seed >= 1027
            sleeper = replace(any_sleeper(seed, child=child), offset=0.0)  # An offset of flow is a leak.
            recording = night(1200, sleeper, seed, [kind] * 60).recording
            values = PLUGIN.result(recording, PLUGIN.settings(age_years=4 if child else 50)).values
            rose, lost = rose + (values["highest_cmh2o"] > 5), lost + (values["signal_lost_min"] > 0)
            if (values["highest_cmh2o"] > 5) != (kind == "obstructive") or values["signal_lost_min"]:
                print(
                    f"{kind}, seed {seed}: highest {values['highest_cmh2o']}, lost {values['signal_lost_min']:.1f} min"
                )
        print(f"{kind}: it rose in {rose} of 36, and lost a signal in {lost}", flush=True)


if __name__ == "__main__":
    parts = (cpap, untreated, central, mixed, flow, oxygen, losses, leak, scripted)
    {one.__name__: one for one in parts}[sys.argv[1]]()
    print(f"{time.process_time():.0f} s of CPU")
