"""A fault at any stage of the library stops the chapters that rely on that stage."""

import pytest

from hybridmimo._channel import models
from hybridmimo._digital import channel_estimate
from hybridmimo._rates import end_to_end, moments
from hybridmimo.book.check import CheckFailed
from notebooks.running import NOTEBOOKS, QUICK, SMALL, run_checks

pytestmark = pytest.mark.slow

WITH_RATES = [
    n for n in NOTEBOOKS if n not in ("2_system_model", "4c_covariance_estimation", "appendix")
]
# The others reach the estimate without its modes, or use MRC, which hardly feels its errors.
WITH_EXACT_ZF = [
    n for n in WITH_RATES if n not in ("mmse", "users_in_different_places", "5d_parametric_channel")
]


def wrong_spacing(patch):
    right = models._lag_phases
    patch(models, "_lag_phases", lambda *arguments: 1.2 * right(*arguments))
    respond = models._mean_response
    patch(models, "_mean_response", lambda lags, steps, w: respond(lags, 1.2 * steps, w))


def tripled_errors(patch):
    right = channel_estimate._usable
    patch(channel_estimate, "_usable", lambda strengths, errors: right(strengths, 3 * errors))


def weaker_pilots(patch):
    right = channel_estimate._pilot_view
    patch(channel_estimate, "_pilot_view", lambda *arguments: 0.1 * right(*arguments))


def larger_moments(patch):
    right = moments.Moments.__new__

    def wrong(cls, mean, leakage, error, noise):
        return right(cls, mean, 1.5 * leakage, error, 1.5 * noise)

    patch(moments.Moments, "__new__", wrong)


def kinder_combining(patch):
    right = end_to_end.link_of
    patch(
        end_to_end, "link_of", lambda *a: (result := right(*a))._replace(sinrs=1.3 * result.sinrs)
    )


CASES = {
    wrong_spacing: ["2_system_model", "5d_parametric_channel", "other_channels"],
    tripled_errors: WITH_EXACT_ZF,
    weaker_pilots: sorted({"2_system_model", *WITH_RATES} - set(WITH_EXACT_ZF)),
    larger_moments: WITH_RATES,
    kinder_combining: WITH_RATES,
}


@pytest.mark.parametrize(
    ("fault", "name"), [(fault, name) for fault, names in CASES.items() for name in names]
)
def test_a_chapter_notices(fault, name, monkeypatch):
    fault(monkeypatch.setattr)
    with pytest.raises(CheckFailed):
        run_checks(name, SMALL | QUICK)


@pytest.mark.parametrize("name", sorted({name for names in CASES.values() for name in names}))
def test_the_same_checks_pass_without_a_fault(name):
    assert "✓" in run_checks(name, SMALL | QUICK)
