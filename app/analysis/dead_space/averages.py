"""These names now stand in `analysis/averages.py`, and can still be imported from here."""

from ..averages import DRIFT_ERRORS as DRIFT_ERRORS
from ..averages import EXACT_UP_TO as EXACT_UP_TO
from ..averages import LEAST_FOR_DRIFT as LEAST_FOR_DRIFT
from ..averages import OUTLIER_SD as OUTLIER_SD
from ..averages import SD_PER_MAD as SD_PER_MAD
from ..averages import drifted_to as drifted_to
from ..averages import median_interval as median_interval
from ..averages import standard_error as standard_error
from ..averages import usual as usual
