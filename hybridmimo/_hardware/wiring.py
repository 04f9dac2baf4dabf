"""The architectures. Each consists of equal tiles of neighbouring antennas of one linear array."""

from typing import NamedTuple

DIGITAL, DIRECTIONAL = "digital array", "directional antennas"
PASSIVE, AMPLIFIED = "passive subarrays", "amplified subarrays"
BUTLER, CONNECTED = "Butler matrices", "fully connected"
ARCHITECTURES = (DIGITAL, DIRECTIONAL, PASSIVE, AMPLIFIED, BUTLER, CONNECTED)
WITH_PHASE_SHIFTERS = (PASSIVE, AMPLIFIED, CONNECTED)
EVEN, SIDE_BY_SIDE, LEAST_CORRELATED, IRREGULAR = range(4)  # antenna_choices has the first three


class Wiring(NamedTuple):
    """One side of a relay. Each tile has `ports` antennas, and `outputs` RF chains."""

    architecture: str
    tiles: int
    ports: int
    outputs: int

    @property
    def antennas(self) -> int:
        return self.tiles * self.ports

    @property
    def rf_chains(self) -> int:
        return self.tiles * self.outputs


def wirings(architecture: str, antennas: int, butler_ports: int) -> list[Wiring]:
    """Those that fit into an array of `antennas`, in steps of about a fifth."""
    if architecture == DIGITAL:
        shapes = [(1, 1)]
    elif architecture == BUTLER:
        sizes = [2**power for power in range(1, butler_ports.bit_length())]
        shapes = [(ports, n) for ports in sizes for n in _counts(ports - 1, 1.4)]
    elif architecture == CONNECTED:
        sizes = _counts(antennas, 1.4)[1:]
        return [Wiring(architecture, 1, ports, n) for ports in sizes for n in _counts(ports - 1)]
    else:
        shapes = [(ports, 1) for ports in (2, 3, 4, 6, 8, 12, 16, 32)]
    return [
        Wiring(architecture, n, *shape) for shape in shapes for n in _counts(antennas // shape[0])
    ]


def _counts(most: int, step: float = 1.2) -> list[int]:
    counts = {round(most / step**power) for power in range(60)}
    return sorted(counts - {0})
