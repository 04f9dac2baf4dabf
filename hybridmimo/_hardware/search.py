"""The most efficient relay of each architecture, by one search that treats them all alike."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _arguments as args
from .._arguments import RealArray
from .._linalg import one_thread, traces
from .._rates.link import sum_rate
from .beams import network
from .components import Components, loss_db, network_power
from .converters import with_converters
from .rival import antenna_choices
from .site import Layout, Site, behind, moments
from .wiring import (
    AMPLIFIED,
    ARCHITECTURES,
    BUTLER,
    CONNECTED,
    DIGITAL,
    DIRECTIONAL,
    EVEN,
    IRREGULAR,
    LEAST_CORRELATED,
    PASSIVE,
    SIDE_BY_SIDE,
    WITH_PHASE_SHIFTERS,
    Wiring,
    wirings,
)

if TYPE_CHECKING:
    import pandas

_GAIN = 1.002  # a step of the search must bring this much
_PILOTS = (2, 3, 4, 6, 8, 12, 16)  # symbols for each served pair
_COLUMNS = (
    "antennas rf_chains ports pairs_served phase_bits converter_bits processor pilot_length "
    "source_power_db relay_power_db pair_rate low_rate sum_rate watts efficiency error "
    "lead lead_error"
)


class _Relay(NamedTuple):
    wiring: Wiring
    placement: int
    phase_bits: int
    separates: bool
    served: int
    pilot_length: int
    source_db: float
    converter_bits: int
    processor: str
    relay_db: float


def best_relays(
    site: Site,
    components: Components | None = None,
    *,
    least_rate: float = 0.0,
    power_steps_db: Sequence[float] = (-12, -9, -6, -3, 0),
) -> "pandas.DataFrame":
    """For each architecture, the relay that delivers the most bits per joule.

    The search changes one choice at a time, until no step helps, so it finds a local optimum. It
    chooses the antennas, the RF chains, the bits of the phases and of the converters, the pairs
    that are served at a time, ZF or MRC, the transmit powers, and the pilot length unless the
    system fixes it. For users who are alike, it also places the antennas. In a sector, their gaps
    are always unequal, and ZF has at least two spare RF chains. There, subarrays and Butler
    matrices choose their beams either to collect power or to keep the users apart. The relay
    divides its power so that the served pairs have equal rates, and the pairs take turns.

    Parameters
    ----------
    site : Site
    components : Components, optional
    least_rate : float
        Mbit/s that each pair needs, in nine of ten layouts. If an architecture falls short, its row
        is its fastest relay.
    power_steps_db : sequence of float
        The changes that the search may make to the power of the sources, and to that of the relay.

    Returns
    -------
    pandas.DataFrame
        A row for each architecture that fits into the array, with the choices for one side, the
        ``pair_rate`` and ``sum_rate`` in Mbit/s, the ``watts`` of the relay and its sources, and
        the ``efficiency`` in Mbit/J. ``low_rate`` is the rate of a pair that nine in ten layouts
        reach. ``error`` is the standard error of the rates and of the
        efficiency, as a fraction. ``lead`` is the fraction by which the efficiency exceeds that of
        the digital array, and ``lead_error`` is its standard error.
    """
    import pandas

    args.instance("site", site, Site)
    parts = args.instance("components", components or Components(), Components)
    least = args.within("least_rate", least_rate, 0, 1e5, "Mbit/s")
    steps = sorted(args.vector("power_steps_db", power_steps_db).tolist())
    rows, efficiencies = {}, {}
    with one_thread():
        for name in ARCHITECTURES:
            shapes = wirings(name, site._for_search[0].covariances.shape[-1], parts.butler_ports)
            if not shapes:
                continue
            target = least
            for _ in range(3):  # on new layouts, a relay that just met the target may fall short
                relay = _climb(site, parts, shapes, target, steps)
                if name == DIGITAL:
                    relay = _best_placed(site, parts, relay, least)
                rates = _rates(site, parts, relay, site._for_rating)
                if not least / 4 < (reached := _low(rates) / site.system.pairs) < least:
                    break
                target *= 1.02 * least / reached
            wiring, total, watts = relay.wiring, rates.mean(), _watts(site, parts, relay)
            efficiencies[name] = rates / watts
            rows[name] = [
                *(wiring.antennas, wiring.rf_chains, wiring.ports, relay.served, relay.phase_bits),
                *(relay.converter_bits, relay.processor, relay.pilot_length, relay.source_db),
                *(relay.relay_db, total / site.system.pairs, reached, total, watts, total / watts),
                _ratio(rates, np.full_like(rates, total))[1],
            ]
    for name, row in rows.items():
        ratio, error = _ratio(efficiencies[name], efficiencies[DIGITAL])
        row += [ratio - 1, error]
    table = pandas.DataFrame.from_dict(rows, "index", columns=_COLUMNS.split())
    return table.rename_axis("architecture")


def _low(rates: RealArray) -> float:
    """The rate that nine in ten layouts reach."""
    return float(np.quantile(rates, 0.1, method="inverted_cdf"))


def _ratio(top: RealArray, bottom: RealArray) -> tuple[float, float]:
    """Of two means over the same layouts, with its standard error. One layout is exact."""
    if not bottom.mean() > 0:
        return math.nan, math.nan
    ratio = top.mean() / bottom.mean()
    error = np.std(top - ratio * bottom, ddof=1) / np.sqrt(len(top)) if len(top) > 1 else 0
    return float(ratio), float(error / bottom.mean())


def _climb(
    site: Site, parts: Components, shapes: list[Wiring], least: float, steps: list[float]
) -> _Relay:
    pairs, fixed_pilots = site.system.pairs, site.system.pilot_length
    sizes = np.log([[shape.rf_chains, shape.antennas, shape.ports**0.3] for shape in shapes])
    served = sorted({round(pairs / 1.25**power) for power in range(30)} - {0})
    shifts = shapes[0].architecture in WITH_PHASE_SHIFTERS
    # A regular array, or ZF without spare RF chains, confuses two users in rare layouts. A few
    # layouts would not reveal that.
    is_sampled = site._for_search[0].channels is not None
    placements = [IRREGULAR] if is_sampled else [EVEN, SIDE_BY_SIDE, IRREGULAR]
    if shapes[0].architecture == DIGITAL and not is_sampled:
        placements.append(LEAST_CORRELATED)
    may_separate = is_sampled and shapes[0].architecture in (PASSIVE, AMPLIFIED, BUTLER)

    def score(relay: _Relay) -> tuple[float, float]:
        if is_sampled and relay.processor == "zf" and relay.wiring.rf_chains < relay.served + 2:
            return 0.0, 0.0
        rates = _rates(site, parts, relay, site._for_search)
        return min(_low(rates) / pairs, least), float(rates.mean()) / _watts(site, parts, relay)

    def moves(relay: _Relay) -> Iterator[_Relay]:
        distances = np.linalg.norm(sizes - sizes[shapes.index(relay.wiring)], axis=1).round(9)
        nearest = np.argsort(distances, kind="stable")[1 : 3 if shapes[-1].ports == 1 else 9]
        yield from (relay._replace(wiring=shapes[index]) for index in nearest)
        for count in _beside(relay.served, served):
            length = fixed_pilots or relay.pilot_length * count // relay.served
            yield relay._replace(served=count, pilot_length=length)
        choices: dict[str, Sequence[Any]] = {
            "placement": placements,
            "phase_bits": range(1, 7) if shifts else [0],
            "separates": [False, True] if may_separate else [False],
            "pilot_length": [fixed_pilots] if fixed_pilots else relay.served * np.array(_PILOTS),
            "source_db": steps,
            "converter_bits": range(4, 13),
            "processor": ("zf", "mrc"),
            "relay_db": steps,
        }
        for name, values in choices.items():
            others = values if name == "placement" else _beside(getattr(relay, name), values)
            yield from (relay._replace(**{name: value}) for value in others)

    # Large fully connected networks are slow to design for each layout, and seldom best.
    guess = [2, 5] if is_sampled and shapes[0].architecture == CONNECTED else [4, 10]
    remoteness = np.linalg.norm(sizes[:, :2] - np.log(pairs) - np.log(guess), axis=1).round(9)
    if shapes[0].architecture == BUTLER:  # small steps do not lead to the largest matrices
        remoteness[sizes[:, 2] < sizes[:, 2].max()] = np.inf
    start = shapes[remoteness.argmin()]
    power, pilots = min(steps, key=abs), site.system.pilot_symbols
    best = _Relay(start, placements[0], 3 * shifts, False, pairs, pilots, power, 6, "zf", power)
    if not score(best)[1]:  # zero-forcing has too few modes
        best = best._replace(processor="mrc")
    while True:
        before = best
        for move in moves(before):  # steps in different choices add up within one round
            changes = {k: v for k, v in move._asdict().items() if v != getattr(before, k)}
            trial = best._replace(**changes)
            if trial.pilot_length / trial.served not in _PILOTS and not fixed_pilots:
                continue
            (rate, efficiency), (old_rate, old_efficiency) = score(trial), score(best)
            faster = rate > _GAIN * old_rate or old_rate < rate == least
            if faster or (rate >= old_rate and efficiency > _GAIN * old_efficiency):
                best = trial
        if best == before:
            return best


def _best_placed(site: Site, parts: Components, digital: _Relay, least: float) -> _Relay:
    """Only many layouts reveal the better places for the antennas. Any luck favours the rival."""

    def merit(relay: _Relay) -> tuple[bool, float]:
        rates = _rates(site, parts, relay, site._for_rating)
        return _low(rates) / site.system.pairs >= least, float(rates.mean())

    return max(digital, digital._replace(placement=LEAST_CORRELATED), key=merit)


def _beside(value: Any, values: Sequence[Any]) -> list[Any]:
    place = list(values).index(value)
    return [values[other] for other in (place - 1, place + 1) if 0 <= other < len(values)]


def _watts(site: Site, parts: Components, relay: _Relay) -> float:
    """The sources transmit during one half of the time, and the relay during the other."""
    source, own = site._watts
    sent = relay.served * source * 10 ** (relay.source_db / 10) + own * 10 ** (relay.relay_db / 10)
    chain = parts.rf_chain_power + parts.converter_power(relay.converter_bits, site.bandwidth)
    side = relay.wiring.rf_chains * chain + network_power(parts, relay.wiring, relay.phase_bits)
    return sent / (2 * parts.amplifier_efficiency) + 2 * side + parts.fixed_power


def _rates(site: Site, parts: Components, relay: _Relay, layouts: list[Layout]) -> RealArray:
    """The sum rate in each layout, in Mbit/s. What is known from similar relays is used again."""
    system, known = site.system, site._known
    if relay.pilot_length > system.coherence_length:
        return np.zeros(len(layouts))
    loss = loss_db(parts, relay.wiring.architecture)
    if (key := (id(layouts), loss, *relay)) in known:
        return np.asarray(known[key])
    views: Iterable[Layout] = (_seen(site, relay, layout, loss) for layout in layouts)
    if layouts is site._for_search:
        if known.get("network") != key[:7]:  # too large to keep more than the latest
            known["seen"], known["network"] = list(views), key[:7]
        views = known["seen"]
    louder, rates = 10 ** (relay.source_db / 10), []
    system = replace(
        system,
        pairs=relay.served,
        pilot_length=relay.pilot_length,
        user_power=louder * system.user_power,
        pilot_power=louder * system.pilot_power,
        relay_power=10 ** (relay.relay_db / 10) * system.relay_power,
    )
    for seen in views:
        gain = traces(seen.covariances).mean() / seen.covariances.shape[-1]
        rough = with_converters(system, relay.converter_bits, max(gain, 0))
        hop = moments(rough, seen, relay.processor)
        full = np.full(relay.served, rough.user_power)
        rates.append(sum_rate(rough, hop, hop, "max-min", full) if hop else 0.0)
    known[key] = np.array(rates) * site.bandwidth / 1e6
    return np.asarray(known[key])


def _seen(site: Site, relay: _Relay, layout: Layout, loss: float) -> Layout:
    """Antennas and directional beams are fixed for all layouts. The rest follows the users."""
    wiring, known = relay.wiring, site._known
    layout = layout._replace(covariances=layout.covariances[: relay.served].copy())
    users = layout.covariances
    if wiring.architecture in (DIGITAL, DIRECTIONAL):
        if (key := (wiring, relay.placement)) not in known:
            users = np.concatenate([each.covariances for each in site._for_search])
            if wiring.architecture == DIGITAL and relay.placement != IRREGULAR:
                chosen = antenna_choices(users.mean(axis=0), wiring.tiles)[relay.placement]
                known[key] = np.eye(users.shape[-1])[chosen]
            else:
                known[key] = network(wiring, users, 0, relay.placement)
        F = known[key]
    else:
        F = network(wiring, users, relay.phase_bits, relay.placement, relay.separates)
    return behind(F, layout, relay.served, loss)
