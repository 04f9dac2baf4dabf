"""The rates of relays in the layouts of a site."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from .._arguments import ComplexArray, RealArray
from .._linalg import adjoint, one_thread
from .._rates.moments import Moments
from .._system import System, pilot_power_of
from .architectures import ARCHITECTURES
from .baseband import EffectiveChannels, effective_channels, group_moments, group_rates
from .beams import Network, place
from .layouts import Layout, Layouts, Places
from .relay import Rating, Relay, bill_of, designs_of, size_of

OwnBeams = Callable[[Layout], ComplexArray]  # (RF chains, all antennas), for the served users
_BATCH = 16  # layouts whose beams are set together
# All that decides what the RF chains see, and all else that decides the moments of a hop.
_SIZE = "antennas", "rf_chains", "ports", "pairs_served"
_analog = attrgetter("architecture", *_SIZE, "phase_bits", "beams", "placement", "loss_db")
_digital = attrgetter("pilot_length", "source_power_db", "converter_bits", "processor")


@dataclass(frozen=True)
class RateModel:
    """Every relay that it is given has all its choices filled in."""

    system: System
    bandwidth: float
    layouts: Layouts
    power_control: str

    def ratings(self, relays: Sequence[Relay], own: OwnBeams | None = None) -> list[Rating]:
        with one_thread():
            rates = self.rates(relays, range(self.layouts.count), own)
        return [self.rating(relay, rates[relay]) for relay in relays]

    def rating(self, relay: Relay, rates: RealArray) -> Rating:
        return Rating(relay, rates, self._places(relay), self.bill(relay))

    def bill(self, relay: Relay) -> dict[str, float]:
        """The sources transmit during one half of the time, and the relay during the other."""
        system, served = self.system, relay.pairs_served or self.system.pairs
        source = system.user_power * 10 ** (relay.source_power_db / 10) * served
        own = system.relay_power * 10 ** (relay.relay_power_db / 10)
        return bill_of(relay, (source + own) / 2, self.bandwidth)

    def rates(
        self, relays: Iterable[Relay], numbers: Sequence[int], own: OwnBeams | None = None
    ) -> dict[Relay, RealArray]:
        """Of each pair in each of these layouts. Relays with one analog network share its work."""
        alike: dict[Any, dict[Relay, System]] = defaultdict(dict)
        for relay in relays:
            alike[_analog(relay)][relay] = self._system(relay)
        rates: dict[Relay, list[RealArray]] = defaultdict(list)
        for start in range(0, len(numbers) if alike else 0, _BATCH):
            layouts = [self.layouts[number] for number in numbers[start : start + _BATCH]]
            for systems in alike.values():
                for relay, found in self._batch(systems, layouts, own):
                    rates[relay].append(found)
        return {relay: np.concatenate(parts) for relay, parts in rates.items()}

    def _system(self, relay: Relay) -> System:
        system, louder = self.system, 10 ** (relay.source_power_db / 10)
        return replace(
            system,
            pairs=relay.pairs_served or system.pairs,
            pilot_length=relay.pilot_length,
            user_power=louder * system.user_power,
            pilot_power=louder * pilot_power_of(system),
            relay_power=10 ** (relay.relay_power_db / 10) * system.relay_power,
        )

    def _places(self, relay: Relay) -> Places:
        """A tile stays together, unless its beams come from the modes of whatever array it has."""
        (tiles, ports, _), (beams, placement) = size_of(relay), designs_of(relay)[0]
        runs = (tiles * ports, 1) if beams == "modes" else (tiles, ports)
        return place(*runs, placement, self.layouts.everyone).reshape(tiles, ports)

    def _batch(
        self, systems: dict[Relay, System], layouts: list[Layout], own: OwnBeams | None
    ) -> Iterator[tuple[Relay, RealArray]]:
        """In the long run, all pairs have equal shares of the time. One round stands for all."""
        first = next(iter(systems))
        pairs, served = self.system.pairs, systems[first].pairs
        if self.layouts.is_sampled:
            users = np.arange(-(-pairs // served) * served).reshape(-1, served) % pairs
            shares = (visits := np.eye(pairs)[users.ravel()]) / visits.sum(axis=0) * served / pairs
        else:
            users, shares = np.zeros((1, 1), int), np.full((served, pairs), 1 / pairs)
        rule = self.power_control if users.shape[1] > 1 else "equal"  # which levels alike users
        one_of_each, gains = {_digital(relay): relay for relay in systems}, []
        hops: dict[Any, list[Moments]] = defaultdict(list)
        for seen in self._effective_channels(first, layouts, users, own):
            gains.append(seen.gains)
            for kind, r in one_of_each.items():
                hops[kind].append(group_moments(seen, systems[r], r.converter_bits, r.processor))
        for relay, system in systems.items():
            hop = Moments._make(map(np.concatenate, zip(*hops[_digital(relay)], strict=True)))
            rates = group_rates(hop, np.concatenate(gains), system, relay.converter_bits, rule)
            yield relay, rates.reshape(len(layouts), -1) @ shares * self.bandwidth / 1e6

    def _effective_channels(
        self, relay: Relay, layouts: list[Layout], users: Places, own: OwnBeams | None
    ) -> Iterator[EffectiveChannels]:
        kind = ARCHITECTURES[relay.architecture]
        groups = [Layout(each.entries[group], each.where) for each in layouts for group in users]
        network = Network(self._places(relay), size_of(relay).outputs, relay.phase_bits or None)
        rule, places = kind.designs[designs_of(relay)[0]], network.places.ravel()
        if own:
            beams, places = np.array([[own(g)] for g in groups]), np.arange(self.layouts.antennas)
        elif kind.adjusts == "nothing":
            beams = rule(network, [self.layouts.everyone]).repeat(len(groups), axis=0)
        else:
            beams = rule(network, groups)
        if (network.outputs > 1 and network.bits) or own:
            beams = _orthonormal(beams)
        beams = beams * 10 ** (-(relay.loss_db or 0) / 20)
        for layout, each in zip(layouts, np.split(beams, len(layouts)), strict=True):
            yield effective_channels(each, places, layout, users)


def _orthonormal(beams: ComplexArray) -> ComplexArray:
    """Rounded beams overlap, which the processor can undo. A repeated beam adds nothing."""
    values, vectors = np.linalg.eigh(beams @ adjoint(beams))
    scales = (values > 1e-10 * values[..., -1:]) / np.sqrt(values.clip(1e-300))
    return np.asarray(vectors * scales[..., None, :] @ adjoint(vectors) @ beams)
