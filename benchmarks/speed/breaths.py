"""Breaths in 8 hours of CO2 at 100 Hz, in memory, beside physio and NeuroKit2."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
from timing import NIGHT_S, Line, memory_mb, seconds

from eupnea.analysis.breathing import BreathDetector, BreathSettings
from eupnea.analysis.breaths import PLUGIN
from eupnea.analysis.breaths.analyse import STEP_S
from eupnea.core.channels import Channel, Samples
from eupnea.core.procedure import ticks_of
from eupnea.core.recording import Recording, Signal

RATE_HZ, PER_MIN = 100, 15


def capnogram(duration_s: int) -> Samples:
    """No two breaths are alike, the plateau slopes, and there is noise."""
    chance, parts = np.random.default_rng(0), []
    for _ in range(duration_s * PER_MIN // 120):
        first = round(60 * RATE_HZ / PER_MIN * chance.uniform(0.85, 1.15))
        for count in (first, 120 * RATE_HZ // PER_MIN - first):
            phase = np.arange(count) / count
            edges = (np.tanh((phase - 0.35) * 40) - np.tanh((phase - 0.92) * 60)) / 2
            parts.append(chance.uniform(36, 40) * edges * (0.9 + 0.1 * phase) + chance.normal(0, 0.2, count))
    return np.concatenate(parts)


def recording_of(co2: Samples) -> Recording:
    return Recording({"co2": Signal(Channel("co2", RATE_HZ), co2)})


def find(co2: Samples) -> int:
    recording = recording_of(co2)
    detector = BreathDetector(recording.channels, BreathSettings())
    return len([one for tick in ticks_of(recording, STEP_S) for one in detector.feed(tick.blocks)] + detector.finish())


def whole_test(co2: Samples) -> int:
    return len(PLUGIN.result(recording_of(co2), BreathSettings()).breaths)


def physio(co2: Samples) -> int:
    from physio import compute_respiration

    return len(compute_respiration(co2, RATE_HZ, parameter_preset="human_co2")[1])


def neurokit(co2: Samples) -> int:
    from neurokit2 import rsp_process

    return len(rsp_process(co2, RATE_HZ)[1]["RSP_Peaks"])


def neurokit_peaks(co2: Samples) -> int:
    from neurokit2 import rsp_clean, rsp_peaks

    return len(rsp_peaks(rsp_clean(co2, RATE_HZ), RATE_HZ)[1]["RSP_Peaks"])


def timed(way: Callable[[Samples], int], duration_s: int, runs: int) -> tuple[list[float], float]:
    """The time of each run and the peak of memory, in a process that does nothing else."""
    co2, counts = capnogram(duration_s), []
    way(co2[: 600 * RATE_HZ])  # Importing is not timed.
    taken_s = [seconds(lambda: counts.append(way(co2))) for _ in range(runs)]
    assert all(abs(count - duration_s * PER_MIN / 60) <= 3 for count in counts), f"{way.__name__} found {counts}"
    return taken_s, memory_mb(peak=True)


def measure(folder: Path) -> Iterator[Line]:
    jobs = {
        way: partial(timed, way, NIGHT_S, 1 if way is neurokit else 3)
        for way in (find, whole_test, physio, neurokit, neurokit_peaks)
    }
    jobs[None] = partial(timed, whole_test, 10 * NIGHT_S, 1)
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        turns = [{way: fresh.submit(job).result() for way, job in jobs.items()} for _ in range(3)]
    time_s = {way: median(one for turn in turns for one in turn[way][0]) for way in jobs}
    peak_mb = {way: max(turn[way][1] for turn in turns) for way in jobs}
    for way, work in ((find, "found and measured"), (whole_test, "also judged and summarised: all of `breaths`")):
        faster = {peer: time_s[peer] / time_s[way] for peer in (physio, neurokit)}
        yield Line(
            f"Breaths in 8 hours of CO₂ at 100 Hz, {work}",
            "No slower than physio; 10 times faster than NeuroKit2; under 340 MB",
            f"{time_s[way]:.2f} s, {peak_mb[way]:.0f} MB: "
            f"{faster[physio]:.2f} and {faster[neurokit]:.0f} times as fast",
            faster[physio] >= 1 and faster[neurokit] >= 10 and peak_mb[way] < 340,
            f"physio {time_s[physio]:.2f} s, {peak_mb[physio]:.0f} MB; "
            f"NeuroKit2 {time_s[neurokit]:.1f} s, {peak_mb[neurokit]:.0f} MB "
            f"({time_s[neurokit_peaks]:.2f} s for peaks alone)",
        )
    growth = time_s[None] / time_s[whole_test]
    yield Line(
        "The same, 80 hours", "At most 11 times as long", f"{time_s[None]:.1f} s: {growth:.1f} times", growth <= 11
    )
