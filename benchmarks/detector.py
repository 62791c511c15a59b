"""The breath detector's agreement with published labels.

python benchmarks/detector.py DATA        on capnobase, ventilator_pb840 and cpap_resmed in DATA
"""

import argparse
import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np

from eupnea.analysis.breathing import BreathSettings
from eupnea.analysis.breaths import PLUGIN
from eupnea.core.breath import BreathRow
from eupnea.core.channels import Channel, Samples
from eupnea.core.recording import Recording, Signal

MMHG_PER_KPA = 7.50062
CAPNOBASE_HZ = 300
PB840_HZ = 50


@dataclass(frozen=True)
class Agreement:
    """Over the cycles between one label and the next."""

    found: int
    extra: int
    missed: int
    onset_errors_s: tuple[float, ...]

    @property
    def f1(self) -> float:
        return 2 * self.found / (2 * self.found + self.extra + self.missed)

    @property
    def onset_error_s(self) -> float:
        return float(np.median(self.onset_errors_s))

    def __str__(self) -> str:
        counts = f"{self.found} found, {self.extra} extra, {self.missed} missed"
        return f"F1 {self.f1:.4f} ({counts}), median onset error {1000 * self.onset_error_s:.0f} ms"


def breaths_in(role: str, rate_hz: float, values: Samples) -> list[BreathRow]:
    result = PLUGIN.analyse(Recording({role: Signal(Channel(role, rate_hz), values)}), BreathSettings())
    return [row for row in result.breaths if row.kind != "noise"]


def agreement(
    rows: list[BreathRow], onset: str, labels_s: list[float], artefacts_s: Iterable[tuple[float, float]] = ()
) -> Agreement:
    """A cycle is found if the middle of an expiration lies in it. The first, and those in an artefact, do not count."""
    edges_s = np.array(labels_s[1:])
    counts = np.histogram([(row.expiration_start_s + row.expiration_end_s) / 2 for row in rows], edges_s)[0]
    clean = np.ones(len(counts), dtype=bool)
    for start_s, end_s in artefacts_s:
        clean &= (edges_s[1:] <= start_s) | (edges_s[:-1] >= end_s)
    counts = counts[clean]
    errors_s = tuple(float(np.abs(getattr(row, onset) - np.array(labels_s)).min()) for row in rows)
    return Agreement(int((counts > 0).sum()), int(np.maximum(counts - 1, 0).sum()), int((counts == 0).sum()), errors_s)


def pooled(parts: Iterable[Agreement]) -> Agreement:
    found, extra, missed, errors_s = zip(*((p.found, p.extra, p.missed, p.onset_errors_s) for p in parts), strict=True)
    return Agreement(sum(found), sum(extra), sum(missed), sum(errors_s, ()))


def capnobase(folder: Path) -> Iterator[Agreement]:
    """Against the rater's starts of expiration."""
    for path in sorted((folder / "co2").glob("*_co2.csv.gz")):
        marks: dict[str, list[float]] = {"startexp": [], "artif_start": [], "artif_end": []}
        with (folder / "labels" / path.name.replace("co2.csv.gz", "labels.csv")).open(newline="") as file:
            for row in csv.DictReader(file):
                marks.setdefault(row["label"], []).append((int(row["sample_1based"]) - 1) / CAPNOBASE_HZ)
        rows = breaths_in("co2", CAPNOBASE_HZ, MMHG_PER_KPA * np.loadtxt(path, skiprows=1))
        artefacts_s = zip(marks["artif_start"], marks["artif_end"], strict=True)
        yield agreement(rows, "expiration_start_s", sorted(marks["startexp"]), artefacts_s)


def ventilator(folder: Path, role: str) -> Iterator[Agreement]:
    """Against the ventilator's own marks, which stand between the rows of flow (L/min) and pressure."""
    for path in sorted(folder.glob("*.csv")):
        samples: list[float] = []
        starts_s = []
        for line in path.read_text(errors="replace").splitlines():
            fields = line.split(",")
            if fields[0] == "BS":
                starts_s.append(len(samples) / PB840_HZ)
            elif len(fields) == 2:
                samples.append(float(fields[0]) / 60 if role == "flow" else float(fields[1]))
        if starts_s:
            yield agreement(breaths_in(role, PB840_HZ, np.array(samples)), "inspiration_start_s", starts_s)


def cpap(folder: Path) -> str:
    """The device marks no breaths, so only the night's medians are compared."""
    flow = edfio.read_edf(next(folder.glob("*_BRP.edf"))).signals[0]
    own = {one.label.split(".")[0]: one.data for one in edfio.read_edf(next(folder.glob("*_PLD.edf"))).signals}
    rows = breaths_in("flow", flow.sampling_frequency, np.array(flow.data))
    rate, volume = (
        np.median([row.measures[name] for row in rows if name in row.measures]) for name in ("rate_per_min", "volume_l")
    )
    return (
        f"{len(rows)} breaths; rate {rate:.1f} /min (device {np.median(own['RespRate']):.1f}), "
        f"tidal volume {volume:.2f} L (device {np.median(own['TidVol']):.2f})"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    if not (data / "capnobase").is_dir():
        parser.error(f"There is no capnobase folder in {data}.")
    print("CapnoBase, CO2:", pooled(capnobase(data / "capnobase")))
    print("PB840, flow:", pooled(ventilator(data / "ventilator_pb840", "flow")))
    print("PB840, airway pressure:", pooled(ventilator(data / "ventilator_pb840", "airway_pressure")))
    print("CPAP, flow:", cpap(data / "cpap_resmed"))
