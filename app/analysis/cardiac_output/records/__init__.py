"""Records made elsewhere, with no sequential circuit: a rest, and then a manoeuvre.

capnogram.py ─► shape.py ─┬─► plateau.py, exponential.py ─► bag.py
airflow.py ───► rest.py   ├─► partial.py
oxygen.py ────► rest.py   └─► slow_expiration.py
"""

from .analyse import analyse_record
from .quantities import QUANTITIES

__all__ = ["QUANTITIES", "analyse_record"]
