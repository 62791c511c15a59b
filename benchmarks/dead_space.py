"""How long one breath's dead space takes, and how close it comes to a known truth.

python benchmarks/dead_space.py
"""

import sys
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import numpy as np

from eupnea.analysis.dead_space.analyse import analyse
from eupnea.analysis.dead_space.capnogram import measure
from eupnea.analysis.dead_space.settings import DeadSpaceSettings
from eupnea.analysis.dead_space.survey import survey

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from lung import HORSE, INFANT, OBSTRUCTED, Instruments, Lung, record

METHODS = ("regression", "polynomial")
SEEDS = 8
BUDGET_MS = 2.0
ADULT, PASSIVE = Lung(), Lung(passive=True, pause=0.15)
CASES = {
    "Adult, mainstream": (ADULT, Instruments()),
    "Passive expiration and a pause": (PASSIVE, Instruments()),
    "Obstructed": (OBSTRUCTED, Instruments()),
    "Infant, 250 Hz": (INFANT, Instruments(rate_hz=250)),
    "Horse": (HORSE, Instruments()),
    "Shallow: 300 mL": (Lung(tidal_ml=300), Instruments()),
    "Sidestream: 2.5 s late, rise 0.1 s": (ADULT, Instruments(delay_s=2.5, rise_s=0.1)),
    "Infant, two breaths late": (INFANT, Instruments(delay_s=2.9, rise_s=0.05)),
    "CO₂ 0.8 s early, flow inverted": (ADULT, Instruments(delay_s=-0.8, sign=-1)),
    "Delay drifts from 1 to 1.3 s": (ADULT, Instruments(delay_s=1, drift=0.003)),
    "Ventilator, 1.5 s late": (replace(PASSIVE, variation=0.0), Instruments(delay_s=1.5)),
    "Flow offset of 0.05 L/s, drifting": (ADULT, Instruments(offset_l_s=0.05, offset_drift_l_s2=0.0002)),
    "CO₂ at 20 Hz, 2 s late": (ADULT, Instruments(co2_hz=20, delay_s=2)),
    "5 Hz": (Lung(period_s=5.5), Instruments(rate_hz=5)),
    "5 Hz, expiration only": (Lung(period_s=5.5), Instruments(rate_hz=5, one_way=True)),
    "5 Hz, expiration only, 0.7 s late": (Lung(period_s=5.5), Instruments(rate_hz=5, one_way=True, delay_s=0.7)),
    "15 mL breathed back, not given": (Lung(rebreathed_ml=15), Instruments()),
    "Rise 0.3 s": (ADULT, Instruments(delay_s=1, rise_s=0.3)),
    "Rise 0.3 s, passive expiration": (PASSIVE, Instruments(delay_s=1, rise_s=0.3)),
    "Rise 0.6 s, passive expiration": (PASSIVE, Instruments(delay_s=1, rise_s=0.6)),
    "5 Hz, passive expiration": (PASSIVE, Instruments(rate_hz=5)),
    "Infant, rise 0.2 s": (INFANT, Instruments(delay_s=1, rise_s=0.2)),
}


def speed() -> bool:
    within = True
    for rate_hz in (100, 1000):
        recording, _ = record(ADULT, Instruments(rate_hz=rate_hz))
        started = process_time()
        measured = survey(recording, DeadSpaceSettings()).measured
        whole_ms = 1000 * (process_time() - started) / len(measured)
        print(f"{rate_hz} Hz: {whole_ms:.1f} ms of CPU a breath for all of it, from raw samples to rows")
        for method in METHODS:
            times_ms = []
            for one in 20 * [one.capnogram for one in measured if one.capnogram]:
                started = perf_counter()
                measure(one.volume_ml, one.co2_mmhg, one.baseline_mmhg, method)
                times_ms.append(1000 * (perf_counter() - started))
            print(f"  {method}: median {median(times_ms):.2f} ms, 95th centile {np.percentile(times_ms, 95):.2f} ms")
            within &= median(times_ms) < BUDGET_MS
    return within


def accuracy() -> None:
    print(f"\nError of Fowler's dead space in %, mean (worst) of {SEEDS} recordings of 24 breaths")
    for name, (lung, instruments) in CASES.items():
        recorded, cells = [record(lung, instruments, seed) for seed in range(SEEDS)], []
        for method in METHODS:
            results = [(analyse(recording, DeadSpaceSettings(method=method)), truth) for recording, truth in recorded]
            errors = [
                100 * (result.values["fowler_dead_space_ml"] / truth["fowler_dead_space_ml"] - 1)
                for result, truth in results
                if result.status == "ok"
            ]
            figures = f"{np.mean(errors):+.1f} ({max(errors, key=abs):+.1f})" if errors else ""
            cells.append(figures + (f" {SEEDS - len(errors)} refused" if len(errors) < SEEDS else ""))
        slow = sum(any("is slow" in warning for warning in result.warnings) for result, _ in results)
        print(f"| {name} | {' | '.join(cells)} |" + (f" {slow} warned of the rise time" if slow else ""))


if __name__ == "__main__":
    fast_enough = speed()
    accuracy()
    sys.exit(0 if fast_enough else 1)
