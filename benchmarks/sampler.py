"""How pure the trapped gas is, and how near ETCOc comes to the truth, from 10 to 60 breaths a minute.

    python benchmarks/sampler.py [--seeds N] [--jobs N] [--panting]

Each point is a whole session on the virtual patient and sampler, with the settings that the patient's age selects.
Purity is the rig's own count of alveolar gas in the tube, not the test's estimate. The exit status is 1 if any session
gives no result, a tube under 95%, or an ETCOc further from the truth than both 0.2 ppm and 5%.

With --panting it measures the fallback's dilution correction instead, on a newborn who is too fast for any resting
breath. The tube is then diluted by design, so only the error counts.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from eupnea.cli.live import run_to_the_end
from eupnea.station.messages import Start
from eupnea.station.sources import Virtual
from eupnea.storage.store import Store

LEAST_PURITY_PERCENT = 95.0
ALLOWED_PPM, ALLOWED_SHARE = 0.2, 0.05
CO_PPM = (1.2, 4.0, 12.0)

SCENARIO = """
title = "Steady {body.name}"
description = "For the sampler's benchmark."
subject = {{ age_years = {body.age_years} }}
lungs = {{ {body.lungs} }}
circulation = {{ {body.circulation} }}
breathing = {{ rate_per_min = {rate}, tidal_volume_ml = {tidal_ml} }}
gases = {{ co_ppm = {co_ppm}, h2_ppm = 12 }}
"""


@dataclass(frozen=True)
class Body:
    name: str
    age_years: float
    lungs: str
    circulation: str
    rates_and_tidal_ml: tuple[tuple[int, int], ...]
    settings: tuple[tuple[str, str | int], ...] = ()


ADULT = (
    38,
    "frc_ml = 2800, dead_space_ml = 150, compliance_ml_cmh2o = 100, resistance_cmh2o_s_l = 2.5",
    "cardiac_output_l_min = 5.2, heart_rate_per_min = 68",
)
NEWBORN = (
    0.006,
    "frc_ml = 85, dead_space_ml = 6.5, compliance_ml_cmh2o = 4, resistance_cmh2o_s_l = 30",
    "cardiac_output_l_min = 0.65, heart_rate_per_min = 138",
)
BODIES = (
    Body("adult", *ADULT, ((10, 620), (15, 500), (20, 480), (25, 460), (30, 450), (35, 450))),
    Body("adult, newborn preset", *ADULT, ((40, 450), (50, 450), (60, 450)), (("preset", "newborn"),)),
    Body("newborn", *NEWBORN, ((30, 24), (40, 21), (45, 21), (50, 20), (55, 19), (60, 18))),
)
PANTING = (Body("newborn", *NEWBORN, ((75, 16), (85, 15), (95, 14), (100, 12)), (("sigh_wait_s", 0),)),)


@dataclass(frozen=True)
class Point:
    body: Body
    rate: int
    tidal_ml: int
    co_ppm: float
    seed: int


@dataclass(frozen=True)
class Outcome:
    purity_percent: float
    error_ppm: float
    error_percent: float
    allowed_ppm: float
    covered: bool
    """The truth lies in the 95% interval."""
    least_purity_percent: float
    criteria: str
    trapped_s: float

    @property
    def holds(self) -> bool:
        return self.purity_percent >= self.least_purity_percent and abs(self.error_ppm) <= self.allowed_ppm


def measure(point: Point) -> Outcome | str:
    """The reason, if there was no result."""
    with TemporaryDirectory() as folder, Store(Path(folder) / "benchmark.db") as store:
        path = Path(folder) / "scenario.toml"
        path.write_text(SCENARIO.format(**vars(point)), encoding="utf-8")
        start = Start("breath-sample", Virtual(str(path), point.seed), dict(point.body.settings), attended=False)
        end = run_to_the_end(start, store, float("inf"), quiet=True)
    result = end.result
    if result.status != "ok":
        return result.reason or result.status
    truth, (low, high) = end.truth["etcoc_ppm"], result.intervals["etcoc_ppm"]
    return Outcome(
        purity_percent=end.truth["purity_percent"],
        error_ppm=result.values["etcoc_ppm"] - truth,
        error_percent=100 * (result.values["etcoc_ppm"] / truth - 1),
        allowed_ppm=max(ALLOWED_PPM, ALLOWED_SHARE * truth),
        covered=low <= truth <= high,
        least_purity_percent=0.0 if point.body in PANTING else LEAST_PURITY_PERCENT,
        criteria=result.findings["criteria"],
        trapped_s=result.values["sample_end_s"],
    )


def row(point: Point, outcomes: list[Outcome | str]) -> str:
    results = [one for one in outcomes if isinstance(one, Outcome)]
    cells = [point.body.name, str(point.rate), f"{sum(one.holds for one in results)} of {len(outcomes)}"]
    if results:
        worst = max(results, key=lambda one: abs(one.error_ppm) / one.allowed_ppm)
        cells += [
            f"{min(one.purity_percent for one in results):.1f}%",
            f"{worst.error_ppm:+.2f} of {worst.allowed_ppm:.2f}",
            f"{min(one.error_percent for one in results):+.0f} to {max(one.error_percent for one in results):+.0f}%",
            f"{max(one.trapped_s for one in results):.0f} s",
        ]
    remarks = {one if isinstance(one, str) else one.criteria for one in outcomes} - {"resting"}
    return f"| {' | '.join(cells)} | {'; '.join(sorted(remarks))}".rstrip()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=2, help="sessions for each rate and CO level")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--panting", action="store_true")
    options = parser.parse_args()
    cases = [
        (body, rate, tidal_ml, co_ppm)
        for body in (PANTING if options.panting else BODIES)
        for rate, tidal_ml in body.rates_and_tidal_ml
        for co_ppm in CO_PPM * options.seeds
    ]
    points = [Point(*case, seed) for seed, case in enumerate(cases)]

    print("| Body | Rate | Hold | Least purity | Worst error, of that allowed (ppm) | Errors | Latest sample |")
    print("|---" * 7 + "|")
    everything: list[Outcome | str] = []
    with ProcessPoolExecutor(options.jobs) as pool:
        measured = zip(points, pool.map(measure, points), strict=True)
        for _, group in groupby(measured, lambda pair: (pair[0].body, pair[0].rate)):
            pairs = list(group)
            everything += (outcomes := [outcome for _, outcome in pairs])
            print(row(pairs[0][0], outcomes), flush=True)
    results = [one for one in everything if isinstance(one, Outcome)]
    held = sum(one.holds for one in results)
    print(f"\n{held} of {len(points)} sessions hold.")
    print(f"The 95% interval covers the truth in {sum(one.covered for one in results)} of {len(results)}.")
    return int(held < len(points))


if __name__ == "__main__":
    sys.exit(main())
