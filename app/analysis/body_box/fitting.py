"""These names now stand in `analysis/fitting.py` and `analysis/waveforms.py`, and can still be imported from here."""

from ..fitting import drift_terms as drift_terms
from ..fitting import fit as fit
from ..fitting import unexplained as unexplained
from ..waveforms import noise_of as noise_of
from ..waveforms import smoothed as smoothed
