"""These names now stand in `analysis/figures.py`, and can still be imported from here."""

from ..figures import series as series
