"""Where a relay stands: its users, its powers, and the largest array that fits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from operator import length_hint
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments as args
from .._analog.phase_shifters import to_phase_shifters
from .._arguments import ComplexArray
from .._channel.spectrum import spectra_of, spectrum_of
from .._errors import InfeasibleError, caution
from .._linalg import unit_rows
from .._scales import check_units
from .._system import System
from .architectures import ARCHITECTURES
from .budget import LinkBudget
from .components import Components
from .layouts import Layout, Layouts
from .rate_model import RateModel
from .relay import Rating, Relay, designs_of, loss_of
from .sector import Sector
from .survey import Survey, search_all
from .survey.candidates import Candidates
from .survey.design_space import DesignSpace

if TYPE_CHECKING:
    import pandas

POWER_STEPS_DB = (-12, -9, -6, -3, 0)
_FEWEST_BITS = 4  # of converters, for which the model of their noise is accurate
_MOST_PAIRS = 1024  # each layout keeps a pairs × pairs matrix for each of its blocks
_MOST_STEPS = 1000  # of the transmit powers


@dataclass(frozen=True, eq=False)
class Site:
    """The users of a relay. Make one with `alike`, `in_sector` or `from_layouts`.

    Each destination has the covariance of its source, and all noise enters at the antennas. The
    system's powers count as watts. A site remembers its surveys.
    """

    system: System
    bandwidth: float
    _layouts: Layouts = field(repr=False)
    _surveyed: dict[DesignSpace, Candidates] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        pairs = args.instance("system", self.system, System).pairs
        args.at_most(f"pairs={pairs}", pairs, _MOST_PAIRS, " for a site")
        args.within("bandwidth", self.bandwidth, 1e3, 1e10, "hertz, so that 20 MHz is 20e6")
        if self._layouts.is_sampled:
            args.stack_length("the site", self._layouts.users, pairs)
        for side in (0, 1):
            check_units(self.system, float(np.median(self._layouts[0].gains)), side)
        if self._layouts.is_sampled and self._layouts.count < 10:
            caution(
                f"{self._layouts.count} layouts are too few to trust a standard error, and the "
                "low_rate is that of the worst one: use at least 10."
            )

    @classmethod
    def alike(cls, system: System, covariance: ArrayLike, bandwidth: float) -> "Site":
        """The paper's users, who share one covariance, and whose rates are exact."""
        R = spectrum_of(covariance).matrix
        return cls(system, bandwidth, Layouts(1, 1, len(R), 0, R))

    @classmethod
    def from_layouts(
        cls, system: System, covariances: Any, bandwidth: float, *, rng: args.Seed = None
    ) -> "Site":
        """Your own users with Rayleigh fading, on an array of any shape.

        `covariances` has the shape (layouts, pairs, antennas, antennas), and includes each user's
        path gain. With the system of a link budget, that gain is relative to the budget's, as in
        the result of :meth:`LinkBudget.draw_users`.
        """
        if np.ndim(covariances) != 4 or len(covariances) < 2:
            raise ValueError(
                f"covariances has shape {np.shape(covariances)}: pass (layouts, pairs, antennas, "
                "antennas), with at least two layouts. One layout may be repeated."
            )
        count, users, antennas, _ = np.shape(covariances)
        args.stack_size("covariances", args.count("layouts", count) * users, antennas)
        checked = np.empty((count, users, antennas, antennas), complex)
        for number, stack in enumerate(covariances):
            checked[number] = [each.matrix for each in spectra_of(stack, f"covariances[{number}]")]
        return cls(system, bandwidth, Layouts(count, users, antennas, args.seed(rng), checked))

    @classmethod
    def in_sector(
        cls,
        budget: LinkBudget,
        antennas: int = 128,
        *,
        sector_width: float = 2 * math.pi / 3,
        user_spread: float | None = None,
        shadowing_db: float | None = None,
        rician_factor_db: float = 9.0,
        spacing: float = 0.5,
        layouts: int = 64,
        rng: args.Seed = None,
        **frame: Any,
    ) -> "Site":
        """Users at random angles around the broadside of a linear array, and at random distances.

        Each user has local scattering with the angle spread `user_spread`, and a path loss that
        varies with the standard deviation `shadowing_db`. By default, both are the standard's
        values for the budget. With a line of sight, a user also has a direct path, which is
        stronger by `rician_factor_db`. As in the standard, `user_spread` includes that path, so the
        scattered paths spread wider. `layouts` is the number of random placements of the users,
        and `frame` goes to :meth:`LinkBudget.system`.
        """
        system = args.instance("budget", budget, LinkBudget).system(**frame)
        args.stack_size("the covariances", system.pairs, args.antenna_count(antennas))
        sizes = args.count("layouts", layouts, 2), system.pairs, int(antennas), args.seed(rng)
        sector = Sector(budget, sector_width, user_spread, shadowing_db, rician_factor_db, spacing)
        return cls(system, budget.bandwidth, Layouts(*sizes, sector))

    def rate(
        self,
        relay: Relay,
        beamformer: ArrayLike | Callable[[ComplexArray], ArrayLike] | None = None,
        *,
        power_control: str = "relay-max-min",
    ) -> Rating:
        """What one relay achieves here. If it serves fewer than all pairs, they take turns.

        Parameters
        ----------
        relay : Relay
        beamformer : (rf_chains, antennas of the site) array, or function, optional
            Your own beams in place of the architecture's. A function gets the covariances of the
            served users, and returns such a matrix. Only the row space counts. Where the relay has
            phase shifters, the phases must have their resolution.
        power_control : {"relay-max-min", "equal"}
            The relay gives the served pairs equal rates, or their streams equal powers. The
            sources always send at their full power.

        Examples
        --------
        >>> from hybridmimo import hardware as hw
        >>> budget = hw.LinkBudget(carrier=6e9, bandwidth=100e6, distances=[50, 200])
        >>> site = hw.Site.in_sector(budget, antennas=64, pairs=8, layouts=16, rng=1)
        >>> rating = site.rate(hw.Relay("Butler matrices", antennas=48, rf_chains=24))
        >>> rating.rates.shape, rating.places[:, 0].tolist(), round(rating.watts().sum())
        ((16, 8), [0, 24, 48], 17)
        """
        model, pairs = model_of(self, power_control), self.system.pairs
        served = args.instance("relay", relay, Relay).pairs_served or pairs
        for name, asked, most in (
            ("antennas", relay.antennas, self._layouts.antennas),
            ("pairs_served", served, pairs),
        ):
            if asked > most:
                raise InfeasibleError(f"{name}={asked}, but the site has only {most}: use fewer.")
        # With one spare RF chain, a sample misses the rare, deep fades that decide the rate.
        needed = served + 1 + self._layouts.is_sampled
        if relay.processor == "zf" and relay.rf_chains < needed:
            raise InfeasibleError(
                f"rf_chains={relay.rf_chains} leaves zero-forcing too few spare RF chains: use at "
                f"least {needed}, processor='mrc', or pairs_served below {served}."
            )
        if relay.converter_bits < _FEWEST_BITS:
            caution(
                f"with converter_bits={relay.converter_bits}, this is the rate of the additive "
                f"quantization noise model. Real converters with fewer than {_FEWEST_BITS} bits "
                "give less."
            )
        length = relay.pilot_length or self.system.pilot_length or 2 * served
        relay = replace(relay, pairs_served=served, pilot_length=length)
        relays = [replace(relay, beams=b, placement=p) for b, p in designs_of(relay)]
        if beamformer is None:
            rating = max(model.ratings(relays), key=lambda each: round(each.sum_rate, 9))
        else:
            rating = _with_own_beams(model, relays[0], beamformer)
        if dead := np.count_nonzero(~rating.rates.all(axis=1)):
            caution(
                f"a pair has no rate in {dead} of {len(rating.rates)} layouts, because the RF "
                "chains miss a user or cannot tell two apart: serve fewer pairs at a time."
            )
        return rating

    def survey(
        self,
        components: Components | None = None,
        *,
        power_steps_db: Sequence[float] = POWER_STEPS_DB,
        power_control: str = "relay-max-min",
    ) -> "pandas.DataFrame":
        """Every relay that is worth considering here, for any target and any plausible prices.

        The survey varies all that a :class:`Relay` has, but not a pilot length that the system
        fixes. It takes about two minutes for 128 antennas, and only other losses, `butler_ports` or
        keyword arguments make a site repeat it. The arguments are those of :func:`best_relays`.

        Returns
        -------
        pandas.DataFrame
            The ``architecture``, and the columns of :func:`best_relays` without the lead.
        """
        import pandas

        survey = survey_of(self, components, 0, power_steps_db, power_control)
        rows = [row for each in survey.candidates.values() for row in each.rows(survey.parts)]
        return pandas.DataFrame(rows)


def model_of(site: Site, power_control: str) -> RateModel:
    args.instance("site", site, Site)
    if power_control == "max-min":
        raise ValueError(
            "power_control='max-min' also lowers the powers of strong sources, which a site does "
            "not do: pass 'relay-max-min' for equal rates with all sources at full power."
        )
    args.option("power_control", power_control, ("relay-max-min", "equal"))
    return RateModel(site.system, site.bandwidth, site._layouts, power_control)


def survey_of(
    site: Site, parts: Components | None, least_rate: float, steps_db: Any, power_control: str
) -> Survey:
    """Of each architecture that fits into the array. Only what the site lacks is searched."""
    parts = args.instance("components", parts or Components(), Components)
    args.within("least_rate", least_rate, 0, 1e5, "Mbit/s")
    args.at_most("power_steps_db's length", length_hint(steps_db), _MOST_STEPS, " steps")
    model, steps = model_of(site, power_control), args.vector("power_steps_db", steps_db)
    ladder = sorted({args.within("power_steps_db", step, -100, 100, "dB") for step in steps})
    spaces = [
        DesignSpace(model, name, loss_of(kind, parts), tuple(sizes), tuple(ladder))
        for name, kind in ARCHITECTURES.items()
        if (sizes := kind.sizes(model.layouts.antennas, parts.butler_ports))
    ]
    if missing := [space for space in spaces if space not in site._surveyed]:
        site._surveyed.update(search_all(missing))
    return Survey(model, {s.architecture: site._surveyed[s] for s in spaces}, parts, least_rate)


def _with_own_beams(model: RateModel, relay: Relay, beamformer: Any) -> Rating:
    every = np.arange(model.layouts.antennas)
    used = np.zeros(len(every), bool)

    def beams(users: Layout) -> ComplexArray:
        given = beamformer
        if callable(beamformer):
            stack = users.covariances(every)
            given = beamformer(stack if model.layouts.is_sampled else stack[0])
        F = args.matrix("beamformer", given, "rf_chains × antennas")
        if F.shape != (relay.rf_chains, len(every)):
            raise ValueError(
                f"beamformer has shape {F.shape}: give it a row for each of the relay's "
                f"{relay.rf_chains} RF chains, and a column for each of the site's {len(every)} "
                "antennas, with zeros for those that the relay does not have."
            )
        used[F.any(axis=0)] = True
        if used.sum() > relay.antennas or np.count_nonzero(F, axis=1).max() > relay.ports:
            raise ValueError(
                f"beamformer connects more than the relay's antennas={relay.antennas}, or more "
                f"than ports={relay.ports} of them to one RF chain. Its watts would be too low: "
                "name a relay that has all these parts."
            )
        first = F[np.arange(len(F)), (F != 0).argmax(axis=1), None]
        relative = F / np.where(first, first, 1)  # a row's common factor does not matter
        rounded = to_phase_shifters(relative, relay.phase_bits or None, F != 0)
        is_rounded = np.allclose(relative * abs(rounded).max(axis=1)[:, None], rounded, atol=1e-4)
        if relay.phase_bits and not is_rounded:
            raise ValueError(
                f"beamformer is not made of phase shifters with phase_bits={relay.phase_bits}, so "
                "this relay cannot form it: round it as design_beamformer does, or give the relay "
                "more phase_bits."
            )
        return unit_rows(F)

    (rating,) = model.ratings([relay], beams)
    unnamed = replace(relay, beams=None, placement=None)
    return replace(rating, relay=unnamed, places=every[None, used])
