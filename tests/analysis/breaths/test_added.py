import numpy as np

from capnograms import plain_co2
from eupnea.analysis.breaths import PLUGIN
from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal


def test_a_breath_added_over_lost_samples_is_not_counted_and_the_result_says_so():
    co2 = plain_co2(40, 100)
    co2[2000:2400] = np.nan
    recording = Recording({"co2": Signal(Channel("co2", 100), co2)})
    plain, added = (PLUGIN.result(recording, PLUGIN.settings(add_s=spans)) for spans in ((), ((21.5, 23.8),)))
    assert added.values["breath_count"] == plain.values["breath_count"]
    assert [warning[:33] for warning in added.warnings] == ["The breath added at 21.5 to 23.8 "]
