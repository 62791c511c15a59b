"""The `sleep` test: a night's apnoeas, hypopnoeas and desaturations.

    channels ─► montage (grid, rhythm, sensor) ─► reductions ─► night ─► analyse
                                 effort, oximetry, stages ────────┘

Nothing goes breath by breath: each step works on the whole night at once.
"""

from ...core.plugin import Plugin
from ...core.result import Quantity
from .analyse import NAME, analyse
from .montage import AIRFLOWS, BANDS
from .procedure import procedure
from .settings import SleepSettings

PLUGIN = Plugin(
    name=NAME,
    title="Sleep study",
    summary="Scores a night's apnoeas, hypopnoeas and desaturations, and gives their index.",
    settings=SleepSettings,
    needs=((*AIRFLOWS, *BANDS),),
    uses=("spo2", "heart_rate", "co2", "oesophageal_pressure"),
    procedure=procedure,
    analyse=analyse,
    quantities={
        "ahi_per_h": Quantity("AHI", "/h"),
        "event_index_per_h": Quantity("Event index", "/h"),
        "event_count": Quantity("Apnoeas and hypopnoeas", "", 0),
        "rdi_per_h": Quantity("RDI", "/h"),
        "apnoea_index_per_h": Quantity("All apnoeas", "/h"),
        "obstructive_index_per_h": Quantity("Obstructive apnoeas", "/h"),
        "central_index_per_h": Quantity("Central apnoeas", "/h"),
        "mixed_index_per_h": Quantity("Mixed apnoeas", "/h"),
        "untyped_index_per_h": Quantity("Untyped apnoeas", "/h"),
        "hypopnoea_index_per_h": Quantity("Hypopnoeas", "/h"),
        "unconfirmed_index_per_h": Quantity("Unconfirmed falls in airflow", "/h"),
        "mean_event_s": Quantity("Mean event", "s", 0),
        "longest_event_s": Quantity("Longest event", "s", 0),
        "odi_per_h": Quantity("ODI, by the rule", "/h"),
        "odi_3_per_h": Quantity("ODI at 3%", "/h"),
        "odi_4_per_h": Quantity("ODI at 4%", "/h"),
        "time_under_90_min": Quantity("Time under 90%", "min"),
        "time_under_90_percent": Quantity("Share of time under 90%", "%"),
        "nadir_spo2_percent": Quantity("Lowest SpO₂", "%", 0),
        "mean_spo2_percent": Quantity("Mean SpO₂", "%"),
        "paradox_percent": Quantity("Paradoxical breathing", "%"),
        "asynchrony_percent": Quantity("Asynchronous breathing", "%"),
        "phase_angle_deg": Quantity("Median phase angle", "°", 0),
        "flow_limitation_percent": Quantity("Flow limitation", "%"),
        "flattening_percent": Quantity("Flattened inspiration", "%"),
        "pause_count": Quantity("Pauses not counted", "", 0),
        "etco2_mmhg": Quantity("End-tidal CO₂", "mmHg"),
        "highest_etco2_mmhg": Quantity("Highest end-tidal CO₂", "mmHg"),
        "co2_over_50_percent": Quantity("Share of time with CO₂ over 50 mmHg", "%"),
        "rate_per_min": Quantity("Breathing rate", "/min", 0),
        "valid_time_h": Quantity("Valid recording", "h", 2),
        "sleep_time_h": Quantity("Valid sleep", "h", 2),
        "oximetry_time_h": Quantity("Valid oximetry", "h", 2),
        "invalid_time_min": Quantity("Not valid", "min"),
    },
    scenarios=("mixed-apnoeas",),
    open_ended=True,
    virtual_bench=lambda settings: {"bench": "wall", "sensors": "sleep"},
    reads_breaths=False,
)
