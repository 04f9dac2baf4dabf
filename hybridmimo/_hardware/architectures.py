"""The architectures. Each consists of equal tiles of antennas, and says all about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from .beams import (
    EVEN,
    LEAST_CORRELATED,
    SIDE_BY_SIDE,
    UNEVEN,
    Rule,
    Size,
    collecting,
    modes,
    no_beams,
    separating,
)


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """No field has a default, so that no architecture is free or lossless by oversight."""

    name: str
    is_possible: Callable[[Size], bool]
    sizes: Callable[[int, int], list[Size]]  # to survey, from the antennas and `butler_ports`
    designs: Mapping[tuple[str, str], Rule]  # by the names of the beams and of the placement
    adjusts: str  # to the users of the moment: "nothing", "switches" or "phase shifters"
    parts: Callable[[Size], dict[str, int]]  # of one side, by their price in `Components`
    loss: str | None  # its name in `Components`


def counts(most: int, steps: int = 4) -> list[int]:
    """With `steps` to each doubling. A larger array offers all that a smaller one does."""
    ladder = {2**power * (steps + step) // steps for power in range(14) for step in range(steps)}
    return sorted(count for count in {*ladder, most} if 0 < count <= most)


def phase_shifters(size: Size) -> int:
    """Only phase differences matter, which saves one in each beam."""
    return size.rf_chains * (size.ports - 1)


def _amplifiers(size: Size) -> dict[str, int]:
    """Each RF chain has one amplifier already."""
    return {"antenna_amplifier_power": size.antennas - size.rf_chains}


def _active(size: Size, combiners: int) -> dict[str, int]:
    shifters = {"active_shifter_power": phase_shifters(size), "combiner_power": combiners}
    return _amplifiers(size) | shifters


def _is_subarray(size: Size) -> bool:
    return size.outputs == 1 < size.ports


def _subarrays(antennas: int, _: int) -> list[Size]:
    ports = (2, 3, 4, 6, 8, 12, 16, 32)
    return [Size(tiles, each, 1) for each in ports for tiles in counts(antennas // each)]


def _butler_matrices(antennas: int, most_ports: int) -> list[Size]:
    return [
        Size(tiles, ports, outputs)
        for ports in (2**power for power in range(1, most_ports.bit_length()))
        for tiles in counts(antennas // ports)
        for outputs in counts(ports)[:-1]
    ]


def _connected(antennas: int, _: int) -> list[Size]:
    """With more than 64 RF chains, such a network has thousands of phase shifters too many."""
    return [Size(1, n, outputs) for n in counts(antennas, 2) for outputs in counts(min(n - 1, 64))]


def _tile_designs(free: bool, *, separates: bool = True) -> dict[tuple[str, str], Rule]:
    designs: dict[tuple[str, str], Rule] = {
        ("collecting", placement): partial(collecting, free=free)
        for placement in (UNEVEN, EVEN, SIDE_BY_SIDE)
    }
    return designs | ({("separating", UNEVEN): partial(separating, free=free)} if separates else {})


DIGITAL = Architecture(
    name="digital array",
    is_possible=lambda size: size.ports == 1,
    sizes=lambda antennas, _: [Size(tiles, 1, 1) for tiles in counts(antennas, 8)],
    designs={("none", each): no_beams for each in (UNEVEN, EVEN, SIDE_BY_SIDE, LEAST_CORRELATED)},
    adjusts="nothing",
    parts=lambda size: {},
    loss=None,
)
_HYBRID = (
    Architecture(
        name="directional antennas",
        is_possible=_is_subarray,
        sizes=_subarrays,
        designs=_tile_designs(free=True, separates=False),
        adjusts="nothing",
        parts=lambda size: {},
        loss="feed_loss_db",
    ),
    Architecture(
        name="passive subarrays",
        is_possible=_is_subarray,
        sizes=_subarrays,
        designs=_tile_designs(free=True),
        adjusts="phase shifters",
        parts=lambda size: {},
        loss="insertion_loss_db",
    ),
    Architecture(
        name="amplified subarrays",
        is_possible=_is_subarray,
        sizes=_subarrays,
        designs=_tile_designs(free=True),
        adjusts="phase shifters",
        parts=lambda size: _active(size, size.rf_chains),
        loss="unhidden_loss_db",
    ),
    Architecture(
        name="Butler matrices",
        is_possible=lambda size: size.ports > 1 and size.ports.bit_count() == 1,
        sizes=_butler_matrices,
        designs=_tile_designs(free=False),
        adjusts="switches",
        parts=lambda size: _amplifiers(size) | {"switch_power": size.rf_chains},
        loss="unhidden_loss_db",
    ),
    Architecture(
        name="fully connected",
        is_possible=lambda size: size.tiles == 1 < size.ports,
        sizes=_connected,
        designs={
            ("collecting", SIDE_BY_SIDE): partial(collecting, free=False),
            ("modes", UNEVEN): modes,
            ("modes", SIDE_BY_SIDE): modes,
        },
        adjusts="phase shifters",
        parts=lambda size: _active(size, size.rf_chains + size.antennas),
        loss="unhidden_loss_db",
    ),
)
ARCHITECTURES = {each.name: each for each in (DIGITAL, *_HYBRID)}
