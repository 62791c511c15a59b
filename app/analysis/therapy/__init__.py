"""The `therapy` test: it advises a CPAP pressure, a flow or an oxygen setting, and drives the rig once armed.

    settings, limits ─► plan ──────────────┐
    channels ─► sensors, signs, leak ─► rules ─► titration ─► procedure ─► log ─► analyse

The safe state is the prescription, and belongs to the rig.
"""

from ...core.plugin import Plugin
from ...core.result import Quantity
from ..sleep.montage import AIRFLOWS, BANDS
from .analyse import NAME, SUFFIXES, analyse
from .limits import GAS_VALVE, THERAPIES
from .plan import plan_of
from .procedure import procedure
from .settings import TherapySettings


def _of_each_therapy(**labels: str) -> dict[str, Quantity]:
    return {
        f"{name}_{SUFFIXES[mode]}": Quantity(f"{therapy.label}, {label}", therapy.unit)
        for name, label in labels.items()
        for mode, therapy in THERAPIES.items()
    }


def _virtual_bench(settings: TherapySettings) -> dict[str, str]:
    return {"bench": "therapy", "therapy": settings.therapy, "prescribed": str(plan_of(settings).prescribed)}


PLUGIN = Plugin(
    name=NAME,
    title="Therapy",
    summary="Advises a CPAP pressure, a flow or an oxygen setting within bounds, and drives the rig once it is armed.",
    settings=TherapySettings,
    needs=((*AIRFLOWS, "spo2"),),
    uses=(*BANDS, "heart_rate", *(one.measured_by for one in THERAPIES.values())),
    actuators=(*(one.actuator for one in THERAPIES.values()), GAS_VALVE),
    procedure=procedure,
    analyse=analyse,
    quantities={
        **_of_each_therapy(given="last given", advised="advised", prescribed="prescribed"),
        **_of_each_therapy(p95="95th centile", highest="highest", lowest="lowest"),
        "event_index_per_h": Quantity("Event index", "/h"),
        "later_index_per_h": Quantity("Event index after the first hour", "/h"),
        "obstructive_index_per_h": Quantity("Obstructive apnoeas", "/h"),
        "central_index_per_h": Quantity("Central apnoeas", "/h"),
        "event_count": Quantity("Apnoeas and hypopnoeas", "", 0),
        "in_target_percent": Quantity("Time with SpO₂ in its target", "%", 0),
        "under_target_percent": Quantity("Time under the target", "%", 0),
        "over_target_percent": Quantity("Time over the target", "%", 0),
        "mean_spo2_percent": Quantity("Mean SpO₂", "%"),
        "nadir_spo2_percent": Quantity("Lowest SpO₂", "%", 0),
        "leak_percent": Quantity("Inspired and not expired", "%", 0),
        "leak_l_min": Quantity("Leak", "L/min"),
        "inspired_l_min": Quantity("Inspired", "L/min"),
        "expired_l_min": Quantity("Expired", "L/min"),
        "large_leak_min": Quantity("Large leak", "min"),
        "change_count": Quantity("Changes", "", 0),
        "armed_time_min": Quantity("Armed", "min"),
        "signal_lost_min": Quantity("Signal lost", "min"),
    },
    scenarios=("obstructive-sleeper", "central-sleeper", "hypoxaemic-adult", "mixed-apnoeas"),
    open_ended=True,
    virtual_bench=_virtual_bench,
    reads_breaths=False,
)
