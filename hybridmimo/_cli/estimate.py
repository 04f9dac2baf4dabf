"""The covariance that the command gives to both relays, from however few snapshots."""

import numpy as np

from .._arguments import ComplexArray
from .._channel.diagnosis import SNAPSHOTS_PER_ANTENNA
from .._channel.estimation import sample_covariance, shrinkage_weight, shrunk
from .._errors import caution
from .values import counted

_LONE = 0.2  # the weight for one snapshot, which cannot show its own error
_USERS = 50  # that suffice to judge a file
SHRUNK = "There are few snapshots for the antennas, so both relays use Ledoit–Wolf shrinkage."


def are_few(snapshots: ComplexArray) -> bool:
    return bool(snapshots.shape[-2] < SNAPSHOTS_PER_ANTENNA * snapshots.shape[-1])


def covariance_from(snapshots: ComplexArray, is_known: bool = False) -> ComplexArray:
    """Of all users, or of each one. `is_known` says that the snapshots are the channel itself.

    A sample covariance of low rank makes the relay ignore all other directions, and that harms the
    fully digital relay most.
    """
    if snapshots.ndim == 3:
        return np.array([covariance_from(own, is_known) for own in snapshots])
    sample = sample_covariance(snapshots)
    if is_known or not are_few(snapshots) or not snapshots.any():
        return sample
    return shrunk(sample, _weight(snapshots) if len(snapshots) > 1 else _LONE)


def caution_too_few(snapshots: ComplexArray) -> None:
    """Where the estimate consists mostly of the identity matrix, it says little of the channel."""
    count, antennas = snapshots.shape[-2:]
    # Pure noise gives a weight of about 1 - 1/count.
    users = snapshots.reshape(-1, count, antennas)[:_USERS]
    if 1 < count < antennas and np.median([_weight(own) for own in users]) > 0.5 * (1 - 1 / count):
        caution(
            f"{counted(count, 'snapshot')} of {antennas} antennas are too few to tell this channel "
            "from an uncorrelated one. If the channel is correlated, the hybrid rate and its share "
            "are too low: add independent snapshots."
        )


def _weight(rows: ComplexArray) -> float:
    return shrinkage_weight(rows / np.abs(rows).max())
