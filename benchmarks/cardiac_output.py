"""`cardiac-output` in closed loop on seeded virtual patients, against the truth. Each takes about 5 s of CPU.

python benchmarks/cardiac_output.py [--patients 200] [--first-seed 0] [--plot FILE.png] [--set NAME=VALUE ...]
"""

import argparse
import os
import re
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from eupnea.analysis.cardiac_output import PLUGIN
from eupnea.analysis.cardiac_output.figures import series
from eupnea.analysis.cardiac_output.spell import FIRST_RESULT
from eupnea.core.result import Figure
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import Scenario
from eupnea.station.rehearsal import rehearse

FLOW, OUTPUT = "pulmonary_blood_flow_l_min", "cardiac_output_l_min"
METHODS = {
    "Whole-record fit": (FLOW, FLOW),
    "The first result": ("first", FLOW),
    "Total output": (OUTPUT, OUTPUT),
    "Differential Fick, one step": ("one_step_flow_l_min", FLOW),
    "Differential Fick, two steps": ("two_step_flow_l_min", FLOW),
    "Kim-Rahn-Farhi": ("kim_flow_l_min", FLOW),
    "Inspired CO2": ("inspired_co2_flow_l_min", FLOW),
    "Alveolar ventilation, fit": ("alveolar_ventilation_l_min", "alveolar_ventilation_l_min"),
    "Alveolar ventilation, two steps": ("two_step_alveolar_ventilation_l_min", "alveolar_ventilation_l_min"),
    "Alveolar ventilation, ramp": ("ramp_alveolar_ventilation_l_min", "alveolar_ventilation_l_min"),
    "Minute ventilation": ("minute_ventilation_l_min", "minute_ventilation_l_min"),
    "Anatomical dead space": ("anatomical_dead_space_ml", "anatomical_dead_space_ml"),
    "CO2 output": ("vco2_ml_min", "vco2_ml_min"),
    "O2 uptake": ("vo2_ml_min", "vo2_ml_min"),
    "SvO2": ("svo2_percent", "svo2_percent"),
}


def patient(seed):
    """Even seeds are awake and irregular, and odd ones ventilated. Half of each have no flow sensor.

    The test is told the body's size and its haemoglobin. It is not told the shunt, the alveolar dead space, or how this
    patient's CO2 curve differs from the usual one.
    """
    random = np.random.default_rng([seed, 5])
    awake, output = seed % 2 == 0, random.uniform(2, 12)
    weight = float(np.clip(random.normal(55 + 2.8 * output, 9), 42, 115))
    haemoglobin, shunt, wasted = random.uniform(10, 16), random.uniform(1, 10), random.uniform(0, 8)
    # A weak heart goes with a low uptake: the blood gives up at most 60% of its oxygen.
    vo2 = min(weight * random.uniform(2.8, 4.2), 0.6 * 13.4 * haemoglobin * output * (1 - shunt / 100))
    ratio, co2, rate = random.uniform(0.75, 0.9), random.uniform(34, 43), random.uniform(10, 18)
    dead_ml = weight * random.uniform(1.7, 2.3)
    alveolar_ml = 863 * ratio * vo2 / co2 / rate / (1 - wasted / 100)
    sidestream = random.random() < 0.3
    tables = {
        "subject": {"age_years": 50, "weight_kg": round(weight), "height_cm": round(135 + weight / 2)},
        "lungs": {
            "frc_ml": random.uniform(2200, 3400) * (1 if awake else 0.8),
            "dead_space_ml": dead_ml,
            "compliance_ml_cmh2o": 100 if awake else random.uniform(40, 70),
            "resistance_cmh2o_s_l": 2.5 if awake else random.uniform(5, 10),
            "alveolar_dead_space_percent": wasted,
        },
        "circulation": {
            "cardiac_output_l_min": output,
            "heart_rate_per_min": random.uniform(60, 110),
            "shunt_percent": shunt,
            "haemoglobin_g_dl": haemoglobin,
            "co2_slope": random.normal(1, 0.03),
        },
        "breathing": {
            "rate_per_min": rate,
            "tidal_volume_ml": dead_ml + alveolar_ml,
            "variability": random.uniform(0.08, 0.2),
            "co2_response_per_mmhg": random.uniform(0.05, 0.25),
        },
        "gases": {"co2_mmhg": co2, "respiratory_quotient": ratio},
        "circuit": {
            "reservoir_l": random.choice([1.0, 1.5, 2.0]),
            "without": () if seed % 4 < 2 else ("flow",),
            "co2_delay_s": random.uniform(1, 2.5) * sidestream,
            "co2_rise_s": 0.12 if sidestream else 0.04,
        },
    }
    return Scenario(title=f"Patient {seed}", description="", **tables, ventilator=None if awake else {})


def run(seed, given):
    scenario = patient(seed)
    known = {**scenario.subject.model_dump(), "haemoglobin_g_dl": scenario.circulation.haemoglobin_g_dl}
    rehearsal = rehearse(
        PLUGIN, PLUGIN.settings.parse(known | given), VirtualRig(scenario, seed, options={"bench": "circuit"})
    )
    result = rehearsal.result
    first = next((note for note in rehearsal.recording.notes if note.key == FIRST_RESULT), None)
    first_s = first.time_s if first else np.inf
    shown = {"first": float(re.search(r"[\d.]+", first.text)[0])} if first else {}
    return {
        "seed": seed, "status": result.status, "reason": result.reason, "values": {**result.values, **shown},
        "intervals": result.intervals, "truth": dict(rehearsal.truth), "safe": rehearsal.ended_safe,
        "first_s": first_s, "whole_s": rehearsal.recording.duration_s,
    }  # fmt: skip


def pairs(runs, name, true_name):
    return np.array([(one["values"][name], one["truth"][true_name]) for one in runs if name in one["values"]]).T


def agreement(label, runs, name, true_name):
    """Percentage error is Critchley's: 1.96 standard deviations of the differences, over the mean of the truth."""
    own = [one for one in runs if name in one["values"]]
    if len(own) < 3:
        return
    found, truth = pairs(own, name, true_name)
    errors = found - truth
    ends = [(one["intervals"][name], one["truth"][true_name]) for one in own if name in one["intervals"]]
    held = f"{np.mean([low <= true <= high for (low, high), true in ends]):.0%}" if ends else ""
    bias, spread = errors.mean() / truth.mean(), 1.96 * errors.std(ddof=1) / truth.mean()
    print(f"| {label} | {len(own)} | {bias:+.1%} | {spread:.1%} | {held} |")


def report(runs):
    sound = [one for one in runs if one["status"] == "ok"]
    print(dict(Counter(one["status"] for one in runs)), f"{sum(one['safe'] for one in runs)} of {len(runs)} ended safe")
    for one in runs:
        if one["status"] != "ok":
            print(f"  seed {one['seed']}: {one['reason']}")
    for name in ("first_s", "whole_s"):
        times = np.sort([one[name] for one in sound])
        print(f"{name}: median {np.median(times):.0f}, longest {times[-1]:.0f}; {np.mean(times <= 360):.0%} in 6 min")
    print("\n| | Runs | Bias | Percentage error | Interval holds |\n|---|---|---|---|---|")
    for label, names in METHODS.items():
        agreement(label, sound, *names)
    for kind, label in enumerate(("awake", "ventilated", "awake, no flow sensor", "ventilated, no flow sensor")):
        agreement(f"Fit: {label}", [one for one in sound if one["seed"] % 4 == kind], FLOW, FLOW)


def bland_altman(runs, path):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    from eupnea.ui.launch import dress
    from eupnea.ui.look import Look
    from eupnea.ui.plots.figure_view import FigureView

    found, truth = pairs(runs, FLOW, FLOW)
    bias, reach = np.mean(found - truth), 1.96 * np.std(found - truth, ddof=1)
    drawn = [
        series(f"Bias {bias:+.2f}", [1, 13], [bias] * 2, "line", "accent"),
        series(f"±{reach:.2f}", [1, 13, 7, 1, 13], bias + reach * np.array([1, 1, np.nan, -1, -1]), "dashed", "accent"),
    ]
    for kind, (label, role) in enumerate((("Awake", "co2"), ("Ventilated", "o2"))):
        found, truth = pairs([one for one in runs if one["seed"] % 2 == kind], FLOW, FLOW)
        drawn.append(series(label, (found + truth) / 2, found - truth, "points", role))
    title = f"Pulmonary blood flow in {len(runs)} simulated patients"
    application = QApplication([])
    dress(application)
    view = FigureView(Look("light"), large=True)
    view.setStyleSheet("background: white; color: black")
    view.show_figure(Figure(title, "Mean of measured and true (L/min)", "Measured less true", "L/min", tuple(drawn)))
    view.setContentsMargins(12, 10, 12, 10)
    view.resize(820, 460)
    view.grab().save(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--plot", default="bland-altman.png")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.patients)
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(partial(run, given=dict(one.split("=", 1) for one in arguments.set)), seeds))
    report(runs)
    bland_altman(runs, arguments.plot)


if __name__ == "__main__":
    sys.exit(main())
