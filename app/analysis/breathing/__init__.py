"""Finding breaths and judging them: the part that every test shares.

    samples ─► detector (gas.py or airflow.py) ─► judge ─► rows
                                                    └────► advice ─► prompts

`BreathWatch` joins them. All of it is causal, and gives the same answer however the samples are cut into blocks.
"""

from .criteria import BreathSettings, Criteria
from .detector import SIGNALS, BreathDetector
from .judge import Verdict
from .watch import BreathWatch

__all__ = ["SIGNALS", "BreathDetector", "BreathSettings", "BreathWatch", "Criteria", "Verdict"]
