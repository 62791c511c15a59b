"""Flowmetrics and the challenge against the virtual chest, and on real recordings.

python benchmarks/flowmetrics.py [SEEDS] [DATA]
"""

import sys
from collections import Counter
from math import log2
from pathlib import Path

import edfio
import numpy as np

from eupnea.core.recording import ANNOTATION
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.catalogue import catalogue
from eupnea.station.presets import resolve_settings
from eupnea.station.rehearsal import rehearse
from eupnea.storage.formats import read_recording

SITES = {
    "healthy-horse": "none",
    "hyperventilation": "none",
    "heaves": "lower",
    "upper-airway-obstruction": "upper",
}
RESISTANCES = (0.5, 1, 2, 3, 4, 6)
FIRST_SEED = 100
NEAR_S = 0.25


def session(test, scenario, seed, duration_s, **given):
    plugin = catalogue().plugin(test)
    settings = resolve_settings(plugin, given, scenario.subject.model_dump())
    return rehearse(plugin, settings, VirtualRig(scenario, seed, (), plugin.virtual_bench(settings)), duration_s)


def sites(seeds):
    for name, site in SITES.items():
        runs = [session("flowmetrics", load_scenario(name), seed, 90) for seed in seeds]
        found = Counter(one.result.findings.get("obstruction_site") for one in runs)
        errors = [100 * (one.result.values["sfe_max_l_s"] / one.truth["sfe_max_l_s"] - 1) for one in runs]
        print(f"{name}: {site} in {found[site]} of {len(runs)}; SFEmax {min(errors):+.0f} to {max(errors):+.0f}%")


def resistances(seeds):
    heaves, rows = load_scenario("heaves"), []
    for resistance in RESISTANCES:
        airways = heaves.airways.model_copy(update={"expiratory_resistance_cmh2o_s_l": resistance})
        scenario = heaves.model_copy(update={"airways": airways})
        rows.append([session("flowmetrics", scenario, seed, 60).result.values["sfe_max_l_s"] for seed in seeds])
    rising = int((np.diff(rows, axis=0) > 0).all(axis=0).sum())
    print(f"SFEmax at {RESISTANCES} cmH2O.s/L: {np.mean(rows, axis=1).round(2)}; steadily in {rising} of {len(seeds)}")


def challenges(seeds):
    for name in ("reactive-horse", "reactive-adult"):
        runs = [session("challenge", load_scenario(name), seed, 7200) for seed in seeds]
        pairs = [(one.result, one.truth["pc135_mg_ml"]) for one in runs if "pc135_mg_ml" in one.result.values]
        errors = np.array([log2(result.values["pc135_mg_ml"] / truth) for result, truth in pairs])
        held = sum(a <= truth <= b for result, truth in pairs for a, b in [result.intervals["pc135_mg_ml"]])
        stopped = sum(result.values["last_dose_mg_ml"] < 2 * result.values["pc135_mg_ml"] for result, _ in pairs)
        print(
            f"{name}: PC135 within half a doubling in {(abs(errors) <= 0.5).sum()} of {len(runs)} "
            f"({errors.min():+.2f} to {errors.max():+.2f}); in its interval {held}; stopped at once {stopped}"
        )


def nox(path):
    plugin = catalogue().plugin("flowmetrics")
    values = plugin.result(read_recording(path), plugin.settings()).values
    own = edfio.read_edf(path, header_encoding="latin-1")
    for name, label in (("rate_per_min", "Resp Rate"), ("phase_angle_deg", "RIP-Phase")):
        print(f"{name} {values[name]:.1f}; the mean of the recorder's {label} {own.get_signal(label).data.mean():.1f}")


def ventilator(folder):
    plugin = catalogue().plugin("breaths")
    for path in sorted(one for one in folder.glob("*.csv") if "breath_meta" not in one.name):
        recording = read_recording(path)
        marks_s = np.array([note.time_s for note in recording.notes if note.key == ANNOTATION])
        rows = plugin.result(recording, plugin.settings(signal="flow")).breaths
        near = abs(marks_s[:, None] - [row.inspiration_start_s for row in rows if row.kind != "noise"]) <= NEAR_S
        print(f"{path.name}: {near.any(axis=1).sum()} of {len(marks_s)} marks; {(~near.any(axis=0)).sum()} extra")


if __name__ == "__main__":
    count = int(sys.argv[1] if sys.argv[1:] else 20)
    for study in (sites, resistances, challenges) if count else ():
        study(range(FIRST_SEED, FIRST_SEED + count))
    if sys.argv[2:]:
        nox(Path(sys.argv[2]) / "rip_nox_psg" / "subject1.edf")
        ventilator(Path(sys.argv[2]) / "ventilator_pb840")
