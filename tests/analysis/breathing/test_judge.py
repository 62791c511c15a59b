from dataclasses import replace

import pytest

from eupnea.analysis.breathing.criteria import BreathSettings, Criteria
from eupnea.analysis.breathing.judge import Judge
from eupnea.core.breath import Breath


def breath(in_s=1.6, out_s=2.4, peak=38.0, baseline=0.5, **more):
    """On CO2: 15 a minute, unless it is told otherwise."""
    return Breath(0.0, in_s, in_s + 0.1, in_s + out_s, in_s + out_s, peak, baseline, in_s + 0.05, **more)


def judged(*breaths, **settings):
    judge = Judge(Criteria.of(BreathSettings.parse(settings)))
    return [judge.judge(one) for one in breaths]


RESTING = [breath(size=1.0, force=1.0, draw=1.0)] * 4


def test_steady_breaths_are_normal_and_accepted():
    assert {(one.kind, one.reasons) for one in judged(*RESTING)} == {("normal", ())}


@pytest.mark.parametrize(
    ("odd", "kind", "words"),
    [
        (breath(0.25, 0.375), "rapid", "Too fast: 96 a minute, and the limit is 60"),
        (breath(peak=19.0), "partial", "50% of the recent peak"),
        (breath(size=0.4), "partial", "40% of the usual size"),
        (breath(size=2.0), "large", "200% of the usual breath"),
        (breath(2.4, 4.0), "sigh", "deep inspiration"),
        (breath(out_s=3.6, draw=2.0), "sigh", "deep inspiration"),
        (breath(5.6), "hold", "about 4.0 s"),
        (breath(baseline=19.0), "stacked", "stayed at 50% of its peak"),
        (breath(broken=True), "stacked", "cleft"),
        (breath(2.8, 1.2), "short_expiration", "50% of the usual time"),
        (breath(out_s=1.0, force=4.0), "cough", "cough or sneeze"),
        (breath(noise=True), "noise", "not a breath"),
        (breath(whole=False), "normal", "not recorded"),
    ],
)
def test_an_odd_breath_gets_its_kind_and_a_reason_in_words(odd, kind, words):
    verdict = judged(*RESTING, odd)[-1]
    assert verdict.kind == kind
    assert words in verdict.reasons[0]


@pytest.mark.parametrize(
    ("under", "over"),
    [
        (breath(peak=0.81 * 38), breath(peak=0.79 * 38)),
        (breath(baseline=0.24 * 38), breath(baseline=0.26 * 38)),
        (breath(1.45 * 1.6, 3.6), breath(1.55 * 1.6, 3.6)),
    ],
    ids=["80% of the peak", "baseline under a quarter", "sigh from 150%"],
)
def test_a_threshold_lies_where_the_method_puts_it(under, over):
    assert not judged(*RESTING, under)[-1].reasons
    assert judged(*RESTING, over)[-1].reasons


def test_sixty_a_minute_is_allowed_and_sixty_two_is_not():
    assert [judged(breath(0.4 * 60 / rate, 0.6 * 60 / rate))[0].kind for rate in (60, 62)] == ["normal", "rapid"]


def test_a_partial_breath_is_known_before_any_breath_has_been_accepted():
    panting = [breath(0.25, 0.375)] * 3
    assert judged(*panting, breath(0.35, 0.8, peak=26.0))[-1].kind == "partial"


def test_rejected_breaths_stay_out_of_the_trend():
    verdicts = judged(*RESTING[:3], *[breath(peak=peak) for peak in (20.0, 28.0, 14.0, 28.0, 29.0)])
    assert "76% of the recent peak" in verdicts[-1].reasons[0]


def test_a_lasting_change_becomes_the_trend():
    verdicts = judged(*RESTING, *[breath(peak=26.0)] * 6)
    assert [one.kind for one in verdicts[4:]] == ["partial"] * 5 + ["normal"]


def test_a_shallow_first_breath_does_not_make_the_rest_large():
    assert [one.kind for one in judged(breath(peak=22.0), breath(), breath())] == ["normal"] * 3


def test_the_long_plateau_of_an_apnoea_does_not_replace_a_young_trend():
    assert [one.kind for one in judged(breath(), breath(), breath(out_s=9.0), breath())][2:] == ["large", "normal"]


def test_a_breath_under_the_slowest_rate_is_rejected():
    assert judged(breath(), age_years=0.01)[0].reasons == ("Too slow: 15 a minute, and the least is 25",)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("expiratory_time_s >= 2.2", "expiratory_time_s is 2, under the limit of 2.2"),
        ("peak <= 105%", "peak is 110% of the trend, over the limit of 105"),
    ],
)
def test_a_limit_may_be_absolute_or_a_share_of_the_trend(limits, words):
    verdicts = judged(*RESTING, breath(out_s=2.0, peak=41.8), limits=limits)
    assert not verdicts[-2].reasons
    assert verdicts[-1].reasons == (f"Its {words}",)


def test_a_limit_on_what_was_not_measured_rejects_the_breath():
    unknown, known = judged(breath(), replace(breath(), volume_l=0.5), limits="volume_l >= 0.3")
    assert "volume_l is not known" in unknown.reasons[0]
    assert not known.reasons
