"""The lung function panel: a visit's results gathered, and the pattern that they suggest.

    results ─► tested (which count) ─► lines (values against limits) ─► pattern ─► gather

docs/panel.md is the manual.
"""

from .gather import gather
from .tested import TESTS, Tested

__all__ = ["TESTS", "Tested", "gather"]
