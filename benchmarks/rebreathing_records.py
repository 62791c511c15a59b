"""How close the analyses of records made elsewhere come to the truth, on seeded simulated patients.

python benchmarks/rebreathing_records.py [PATIENTS [FIRST_SEED]]
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from eupnea.analysis.cardiac_output.records import analyse_record
from eupnea.analysis.cardiac_output.settings import CardiacSettings
from eupnea.core.errors import Refusal

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from rebreathing import Manoeuvre, Patient, Sensors, plateau_for, record

FLOW = "pulmonary_blood_flow_l_min"
MANOEUVRES = {
    "Plateau": lambda patient, random: plateau_for(patient, random.normal(0, 1.5)),
    "Exponential": lambda _, random: Manoeuvre("exponential", bag_mmhg=random.uniform(0, 28), bag_ml=1400),
    "Partial, one period": lambda _, random: Manoeuvre("partial", 35, loop_share=random.uniform(0.5, 0.8)),
    "Partial, three periods": lambda _, random: Manoeuvre("partial", 35, loop_share=random.uniform(0.5, 0.8), cycles=3),
    "Slow expiration": lambda _, random: Manoeuvre("slow-expiration", random.uniform(10, 16)),
}


def draw(seed, manoeuvre_for, wasted):
    """Every other patient breathes irregularly, and every other pair has a sidestream analyser."""
    random = np.random.default_rng(seed)
    flow_l_min = random.uniform(2, 12)
    patient = Patient(
        flow_l_min=flow_l_min,
        vco2_ml_min=(120 + 20 * flow_l_min) * random.uniform(0.85, 1.15),
        quotient=random.uniform(0.75, 0.92),
        paco2_mmhg=random.uniform(34, 44),
        lung_ml=random.uniform(2000, 3200),
        tissue_ml=random.uniform(250, 550),
        period_s=random.uniform(3.3, 5.5),
        irregularity=0.12 if seed % 2 else 0.005,
        recirculation_s=random.uniform(0.85, 1.15) * (14 + 40 / flow_l_min),
        wasted=wasted,
    )
    sensors = Sensors(noise_mmhg=random.uniform(0.1, 0.3))
    if seed // 2 % 2:
        sensors = replace(sensors, delay_s=random.uniform(0.5, 2), rise_s=0.2, o2_lag_s=random.uniform(-0.4, 0.4))
    manoeuvre = manoeuvre_for(patient, random)
    return patient, manoeuvre.kind, record(patient, manoeuvre, sensors, seed)


def measure(name, seeds, wasted=0.0, blood_gas=False):
    """A blood gas is off by an SD of 1 mmHg."""
    pairs, venous, held, mistaken, reasons = [], [], 0, 0, Counter()
    for seed in seeds:
        patient, kind, recording = draw(seed, MANOEUVRES[name], wasted)
        paco2_mmhg = np.random.default_rng([1, seed]).normal(patient.paco2_mmhg, 1) if blood_gas else None
        # A ventilator's even breaths with a delayed analyser fit flow either way up, and are refused without this.
        settings = CardiacSettings(flow_sign="inspiration-positive" if seed % 4 == 2 else "auto", paco2_mmhg=paco2_mmhg)
        try:
            result = analyse_record(recording, settings)
        except Refusal as refusal:
            reasons[str(refusal)[:40]] += 1
            continue
        if FLOW not in result.values:
            reasons[(result.reason or result.warnings[-1])[:40]] += 1
            continue
        low, high = result.intervals[FLOW]
        pairs.append((result.values[FLOW], patient.flow_l_min))
        venous.append(result.values["pvco2_oxy_mmhg"] - patient.venous_mmhg)
        held += low <= patient.flow_l_min <= high
        mistaken += result.findings["method"] != kind
    found, true = np.array(pairs).T
    errors = found - true
    name += f", {wasted:.0%} alveolar dead space" * bool(wasted) + ", PaCO₂ entered" * blood_gas
    print(
        f"| {name} | {errors.mean():+.2f} | {196 * errors.std(ddof=1) / true.mean():.0f}% | "
        f"{1 - len(pairs) / len(seeds):.0%} | {held / len(pairs):.0%} | {np.mean(venous):+.1f} ± {np.std(venous):.1f} |"
    )
    print(f"    taken for another kind: {mistaken}; refused: {dict(reasons)}", file=sys.stderr)


if __name__ == "__main__":
    count, first = ([int(one) for one in sys.argv[1:]] + [100, 0][len(sys.argv) - 1 :])[:2]
    print("| Method | Bias, L/min | Percentage error | No flow given | 95% interval holds | Venous CO₂ error, mmHg |")
    for name in MANOEUVRES:
        measure(name, range(first, first + count))
    for name in ("Plateau", "Partial, one period"):
        for blood_gas in (False, True):
            measure(name, range(first, first + count), 0.2, blood_gas)
