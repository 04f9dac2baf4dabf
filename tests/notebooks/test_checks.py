"""Every check passes under other seeds, and fails when its formula is 5% off."""

import os

import numpy as np
import pytest

from hybridmimo.book import check
from hybridmimo.book._site.sources import records
from notebooks.running import NOTEBOOKS, run_checks
from support import ROOT

pytestmark = pytest.mark.slow

SEEDS = range(2, 2 + int(os.environ.get("HYBRIDMIMO_SEEDS", "1")))
# A bound can only be wrong in the direction that tightens it.
ERRORS = dict.fromkeys(("identity", "expectation", "simulation", "limit"), (0.05, -0.05))
ERRORS |= {"at_least": (0.05,), "at_most": (-0.05,)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_each_check_passes_and_would_catch_a_wrong_formula(name, seed, monkeypatch):
    calls = []

    def recording(kind, function):
        def call(*arguments, **options):
            before = len(calls)
            function(*arguments, **options)
            calls[before:] = [(kind, function, arguments, options)]  # one may call another

        return call

    with monkeypatch.context() as patch:
        for kind in ERRORS:
            patch.setattr(check, kind, recording(kind, getattr(check, kind)))
        run_checks(name, {"seed": seed})

    stored = [r for r in records(ROOT) if r["notebook"] == name and r["kind"] == "check"]
    assert len(calls) == len(stored) > 0
    for kind, function, (subject, statement, measured, formula, *rest), options in calls:
        for error in ERRORS[kind]:
            wrong = np.multiply(formula, 1 + error) if np.any(formula) else error
            with pytest.raises(check.CheckFailed):
                function(subject, statement, measured, wrong, *rest, **options)
                print(f"{subject}, {statement}: an error of {error:+.0%} went unnoticed")
