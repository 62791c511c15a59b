"""The figures of docs/sleep.md.

python benchmarks/sleep.py scripted|virtual|cpap|infant|speed [SHARED_FOLDER]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from eupnea.analysis.masks import spans
from eupnea.analysis.sleep import PLUGIN, SleepSettings
from eupnea.core.procedure import Bench, Step, Wait, ticks_of
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse
from eupnea.storage.formats import InputOptions, read_recording

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from nights import Sleeper, any_sleeper, mismatches, night

SHARED = Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parents[2] / "shared"
SEEDS = range(1000, 1100)
EVENTS_CLOCK_S = 7.0
"""By how much the CPAP machine's file of events starts before its file of flow."""
PAUSE, ASYNCHRONOUS, SYNCHRONOUS = 1, 2, 4


def tell(name, total, missed, extra):
    found = total - len(missed)
    print(f"{name}: {found} of {total}, {len(extra)} extra, F1 {2 * found / (total + found + len(extra)):.3f}")
    print(f"  missed {dict(Counter(one[0] for one in missed))}, extra {dict(Counter(one[0] for one in extra))}")


def scripted():
    for rule in ("adult-3", "child"):
        total, missed, extra = 0, [], []
        for seed in SEEDS:
            made = night(3600, any_sleeper(seed, child=rule == "child"), seed)
            wrong = mismatches(PLUGIN.result(made.recording, SleepSettings(rule=rule)).events, made.events)
            total, missed, extra = total + len(made.events), missed + wrong[0], extra + wrong[1]
        tell(rule, total, missed, extra)


def virtual():
    total, missed, extra, limited = 0, [], [], Counter()
    for seed in range(1, 7):
        rig = VirtualRig(load_scenario("mixed-apnoeas"), seed, (), PLUGIN.virtual_bench(SleepSettings()))
        session = rehearse(PLUGIN, SleepSettings(), rig, 3600)
        spells = [(one.kind, one.start_s, one.end_s) for one in rig.bench.events]
        wanted = [one for one in spells if one[0] != "flow-limited"]
        wrong = mismatches(session.result.events, wanted)
        total, missed, extra = total + len(wanted), missed + wrong[0], extra + wrong[1]
        runs = [one for one in session.result.episodes if one.kind == "flow_limitation"]
        for kind, start_s, end_s in spells:
            limited[kind, any(one.start_s < end_s and start_s < one.end_s for one in runs)] += 1
        limited["elsewhere"] += sum(all(one.start_s >= b or a >= one.end_s for _, a, b in spells) for one in runs)
        found, truth = (values["event_index_per_h"] for values in (session.result.values, session.truth))
        print(f"seed {seed}: {found:.1f} an hour, truth {truth:.1f}", *wrong)
    tell("virtual", total, missed, extra)
    print(
        f"  runs of limited flow: {limited['flow-limited', True]} found, {limited['flow-limited', False]} missed, "
        f"{limited['elsewhere']} in plain breathing"
    )


def cpap():
    import edfio

    folder = SHARED / "data" / "cpap_resmed"
    result = PLUGIN.result(read_recording(next(folder.glob("*BRP.edf")), InputOptions()), SleepSettings())
    left = list(result.events)
    for note in edfio.read_edf(next(folder.glob("*EVE.edf"))).annotations[1:]:
        end_s = note.onset - EVENTS_CLOCK_S
        start_s = end_s - (note.duration or 10.0)
        among = [one for one in result.episodes if one.kind == "unconfirmed"] if "Hypo" in note.text else result.events
        found = [one for one in among if one.start_s < end_s and start_s < one.end_s]
        left = [one for one in left if one not in found]
        print(f"{note.text}, {start_s:.0f} to {end_s:.0f} s: {found or 'missed'}")
    print(f"extra: {left}\n{result.values}")


def infant():
    from scipy.io import loadmat

    for given in ({}, {"pause_s": 1.2, "asynchrony_deg": 90}):
        tally = Counter()
        for path in sorted((SHARED / "data" / "rip_infant").glob("*.mat")):
            labels = loadmat(path, squeeze_me=True, struct_as_record=False)["ReconstructionData"].State_Tot
            result = PLUGIN.result(read_recording(path, InputOptions()), SleepSettings(rule="child", **given))
            times_s, still, apart = np.arange(len(labels)) / 50, *np.zeros((2, len(labels)), dtype=bool)
            for one in (*result.events, *result.episodes):
                during = (times_s >= one.start_s) & (times_s < one.end_s)
                still |= during & (one.kind in ("pause", "central"))
                apart |= during & (one.kind == "asynchrony")
            for start, end in spans(labels == PAUSE):
                tally.update(pauses=1, found=int(still[start:end].mean() >= 0.5))
            breathing = np.isin(labels, (ASYNCHRONOUS, SYNCHRONOUS))
            tally.update(breathing=breathing.sum(), called_still=still[breathing].sum())
            for label in (ASYNCHRONOUS, SYNCHRONOUS):
                tally.update({label: (labels == label).sum(), -label: apart[labels == label].sum()})
        print(
            f"{given or 'defaults'}: {tally['found']} of {tally['pauses']} pauses; "
            f"{tally['called_still'] / tally['breathing']:.1%} of breathing called a pause; called asynchronous: "
            f"{tally[-ASYNCHRONOUS] / tally[ASYNCHRONOUS]:.1%} of asynchronous time, "
            f"{tally[-SYNCHRONOUS] / tally[SYNCHRONOUS]:.1%} of synchronous"
        )


def speed():
    """The file is made by another process, so that its memory is not counted as the command's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "night.edf"
        subprocess.run([sys.executable, __file__, "write", str(path)], check=True)
        for _ in range(3):
            began = time.perf_counter()
            command = [sys.executable, "-m", "eupnea", "analyze", "sleep", str(path), "--json"]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
                count = json.load(child.stdout)["values"]["event_count"]
                used = os.wait4(child.pid, 0)[2]
            print(
                f"eupnea analyze: {time.perf_counter() - began:.1f} s, CPU {used.ru_utime + used.ru_stime:.1f} s, "
                f"{used.ru_maxrss / 1024:.0f} MB, {count} events"
            )
        recording = read_recording(path, InputOptions())
    for _ in range(3):
        began, cpu = time.perf_counter(), time.process_time()
        PLUGIN.result(recording, SleepSettings())
        print(f"scoring alone: {time.perf_counter() - began:.2f} s, CPU {time.process_time() - cpu:.2f} s")
    live, cpu = PLUGIN.procedure(Bench(recording.channels), SleepSettings()), time.process_time()
    action = next(live)
    for tick in ticks_of(recording, 1.0):
        while not isinstance(action := live.send(tick), Wait):
            last = action if isinstance(action, Step) else None
    print(f"live, the whole night: CPU {time.process_time() - cpu:.1f} s; {last.text}")


def write():
    import edfio

    signals = night(8 * 3600, Sleeper(rate_hz=100)).recording.signals
    units = {"nasal_pressure": "cmH2O", "rib": "V", "abdomen": "V", "spo2": "%"}
    edfio.Edf(
        [
            edfio.EdfSignal(
                np.repeat(one.values, int(100 / one.channel.rate_hz)), 100, label=role, physical_dimension=units[role]
            )
            for role, one in signals.items()
        ]
    ).write(sys.argv[2])


if __name__ == "__main__":
    {one.__name__: one for one in (scripted, virtual, cpap, infant, speed, write)}[sys.argv[1]]()
