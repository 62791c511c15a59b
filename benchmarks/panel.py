"""The panel's pattern after a whole visit of each virtual patient: `python benchmarks/panel.py [SEEDS]`."""

import sys
from collections import Counter

from eupnea.analysis.panel import Tested, gather
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.catalogue import catalogue
from eupnea.station.presets import resolve_settings
from eupnea.station.rehearsal import rehearse

EXPECTED = {
    "healthy-adult": "normal",
    "asthma": "obstruction",
    "emphysema": "emphysema",
    "fibrosis": "restriction",
    "panting-dog": "normal",
    "sheep": "normal",
}


def visit(name, seed):
    scenario = load_scenario(name)
    for number, test in enumerate(("body-box", "gas-dilution", "dlco", "calorimetry"), 1):
        plugin = catalogue().plugin(test)
        settings = resolve_settings(plugin, {}, scenario.subject.model_dump())
        session = rehearse(plugin, settings, VirtualRig(scenario, seed, (), plugin.virtual_bench(settings)))
        yield Tested(number, session.result, settings.model_dump(), session.recording.calibration)


if __name__ == "__main__":
    seeds = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 3))
    for name, expected in EXPECTED.items():
        visits = [list(visit(name, seed)) for seed in seeds]
        patterns = Counter(gather(tests).pattern for tests in visits)
        failed = [one.result.test for tests in visits for one in tests if one.result.status != "ok"]
        print(
            f"{name}: right in {patterns[expected]} of {len(seeds)} {dict(patterns)}; no result: {failed}", flush=True
        )
