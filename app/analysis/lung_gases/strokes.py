"""These names now stand in `analysis/strokes.py`, and can still be imported from here."""

from ..strokes import FOOT as FOOT
from ..strokes import LEAST_SWING_L as LEAST_SWING_L
from ..strokes import PAUSE as PAUSE
from ..strokes import RISEN as RISEN
from ..strokes import SIGNAL_TO_NOISE as SIGNAL_TO_NOISE
from ..strokes import TURN as TURN
from ..strokes import Airflow as Airflow
from ..strokes import Cycle as Cycle
from ..waveforms import integral_over

integral = integral_over
