"""The two-bag sampler in closed loop on the virtual bench: each trigger's purity, and whether the airway stayed open.

    python benchmarks/bags.py [--seeds 10]

The adult's breaths vary in size by 15%, and the valves take 20 ms. The target is 2 L. Purity is the model's own: the
share of the end-tidal bag that has been in the alveoli.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from math import inf
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from eupnea.cli.live import run_to_the_end
from eupnea.station.messages import Start
from eupnea.station.sources import Emulated, Virtual
from eupnea.storage.store import Store

SETTINGS = [
    *({"trigger": "co2", "trigger_co2_mmhg": level} for level in (20, 30, 34)),
    *({"trigger": "percent", "trigger_percent": share} for share in (50, 85, 92)),
    *({"trigger": "dead-space", "dead_space_percent": share} for share in (100, 130, 150)),
]
TARGET_L = 2.0


def session(source, settings):
    with TemporaryDirectory() as folder, Store(Path(folder) / "store.sqlite") as store:
        end = run_to_the_end(Start("fraction-sample", source, settings, attended=False), store, inf, quiet=True)
    return end.result.values, end.truth


def line(title, runs):
    if not all(values for values, _ in runs):
        return f"{title}: no result in {sum(not values for values, _ in runs)} of {len(runs)}"
    purities = [truth["purity_percent"] for _, truth in runs]
    misread = max(abs(values["purity_percent"] - truth["purity_percent"]) for values, truth in runs)
    off = max(abs(truth["end_tidal_bag_l"] / TARGET_L - 1) for _, truth in runs)
    shut, held, inhaled = (
        max(truth[name] for _, truth in runs)
        for name in ("airway_shut_s", "inspiration_held_s", "inhaled_past_open_bag_ml")
    )
    return (
        f"{title}: purity {fmean(purities):.1f}% (least {min(purities):.1f}, reported within {misread:.1f}); "
        f"dead-space bag {fmean(truth['dead_space_bag_alveolar_percent'] for _, truth in runs):.0f}% alveolar; "
        f"{fmean(values['end_tidal_bag_breaths'] for values, _ in runs):.1f} breaths; volume within {off:.1%}; "
        f"shut {1000 * shut:.0f} ms, inspiration held {1000 * held:.0f} ms, inhaled past an open bag {inhaled:.1f} mL"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    benches = [("virtual", [Virtual("mouthpiece-adult", seed) for seed in seeds], one) for one in SETTINGS]
    benches.append(("through the drivers", [Emulated("dead-space", "mouthpiece-adult", seed) for seed in seeds], {}))
    with ProcessPoolExecutor() as pool:
        for name, sources, settings in benches:
            runs = list(pool.map(session, sources, [settings] * len(sources)))
            print(line(f"{name}, {' '.join(map(str, settings.values())) or 'defaults'}", runs))


if __name__ == "__main__":
    main()
