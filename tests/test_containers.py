"""Masked arrays, data frames and matrices mean what their owner takes them for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hybridmimo as hm
from hybridmimo import theory

R, SYSTEM = hm.gaussian_covariance(8, 1.2, 0.4), hm.System(pairs=2)
CHANNELS = theory.draw_channels(R, 200, rng=0)


def spoiled(array):
    """With a huge value under a mask, in the first row."""
    values = np.array(array)
    values[..., 0, 3] = 1e6
    return np.ma.masked_equal(values, 1e6)


def replayed(channels):
    return hm.replay(SYSTEM, hm.Hop(R), channels, realizations=20, rng=1).rates


@pytest.mark.parametrize(
    "function", [hm.estimate_covariance, replayed, lambda H: len(theory.diagnose_channels(H))]
)
@pytest.mark.parametrize("container", [np.ma.asarray, list])
def test_a_snapshot_with_a_masked_entry_is_dropped(function, container):
    with pytest.warns(hm.ResultWarning, match="1 of 200 snapshots"):
        result = function(container(spoiled(CHANNELS)))
    assert_allclose(result, function(CHANNELS[1:]))


def test_a_snapshot_that_is_masked_for_one_user_is_dropped_for_all():
    users = CHANNELS.reshape(2, 100, 8)
    with pytest.warns(hm.ResultWarning, match="1 of 100 snapshots"):
        assert_allclose(replayed([spoiled(users[0]), users[1]]), replayed(users[:, 1:]))


@pytest.mark.parametrize(
    "call",
    [
        lambda: hm.Hop(spoiled(R)),
        lambda: hm.Hop([R, spoiled(R)]),
        lambda: hm.Hop(spoiled([R, R])),
        lambda: hm.Hop(R, spoiled(np.eye(8))),
        lambda: hm.design_beamformer(spoiled(R), 4, SYSTEM),
        lambda: hm.parametric_covariance(8, np.ma.masked_equal([1, 2], 2)),
        lambda: hm.estimate_covariance(np.ma.masked_array(CHANNELS, np.indices((200, 8))[1] == 3)),
    ],
)
def test_a_mask_that_nothing_can_stand_in_for_is_refused(call):
    with pytest.raises(ValueError, match="masked"):
        call()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("container", [pd.DataFrame, np.matrix, np.ma.asarray])
def test_users_may_be_a_list_of_any_kind_of_matrix(container):
    assert_allclose(hm.Hop([container(R), container(2 * R)]).covariance, [R, 2 * R], atol=1e-12)
