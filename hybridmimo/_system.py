"""The relay's scalar parameters."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass

from . import _arguments as args
from ._errors import InfeasibleError

_LINEAR = "powers and noise variances are linear, so convert from dB with 10**(dB/10)"


@dataclass(frozen=True, kw_only=True)
class System:
    r"""Powers, noises and frame lengths, in linear units. The defaults are the paper's Table I.

    Parameters
    ----------
    pairs : int
        Number :math:`K` of source-destination pairs.
    user_power, relay_power : float
        :math:`P_u` per source and :math:`P_r` in total, in the same unit as the two noises.
    pilot_power : float
        :math:`P_p`, the power of a pilot symbol divided by the noise power. It is a ratio, and
        `relay_noise` does not change it. Pilots as strong as the data have
        ``pilot_power=user_power / relay_noise``.
    coherence_length : int
        Symbols :math:`\tau_c` in a coherence block.
    pilot_length : int or None
        Pilot symbols :math:`\tau_p`, from :math:`2K` to :math:`\tau_c`. None means :math:`2K`.
    relay_noise, destination_noise : float
        Noise variances :math:`\sigma_{n_R}^2` and :math:`\sigma_{n_D}^2` during data.
    pilot_noise_at : {"rf-chains", "antennas"}
        Where pilot noise enters: behind the analog beamformer, as in the paper, or before it.
    watts_per_unit : (float, float)
        The watts that one unit of `user_power` and of `relay_power` stands for. Only the power
        model of :mod:`hybridmimo.hardware` reads it, and a link budget sets it.

    Examples
    --------
    >>> hm.System(pairs=4).pilot_symbols
    8
    """

    pairs: int = 10
    user_power: float = 1.0
    relay_power: float = 10**0.5
    pilot_power: float = 1.0
    coherence_length: int = 196
    pilot_length: int | None = None
    relay_noise: float = 1.0
    destination_noise: float = 1.0
    pilot_noise_at: str = "rf-chains"
    # No field, so that it changes neither comparisons nor `asdict`. `replace` still keeps it.
    watts_per_unit: InitVar[tuple[float, float]] = (1.0, 1.0)

    def __post_init__(self, watts_per_unit: tuple[float, float]) -> None:
        source, relay = (args.positive("watts_per_unit", each) for each in watts_per_unit)
        if (source, relay) != (1, 1):
            object.__setattr__(self, "watts_per_unit", (source, relay))

        def check(name: str, checked: Callable[..., float], *advice: str) -> None:
            object.__setattr__(self, name, checked(name, getattr(self, name), *advice))

        for name in ("pairs", "coherence_length"):
            check(name, args.count)
        if self.pilot_length is not None:
            check("pilot_length", args.count)
        for name in ("user_power", "relay_power", "pilot_power"):
            check(name, args.positive, _LINEAR)
        for name in ("relay_noise", "destination_noise"):
            check(name, args.non_negative, _LINEAR)
        args.option("pilot_noise_at", self.pilot_noise_at, ("rf-chains", "antennas"))
        if self.pilot_symbols < 2 * self.pairs:
            raise InfeasibleError(
                f"pilot_length={self.pilot_length} is too short for pairs={self.pairs}: "
                f"orthogonal pilots need at least {2 * self.pairs} symbols."
            )
        if self.pilot_symbols > self.coherence_length:
            raise InfeasibleError(
                f"pilot_length={self.pilot_symbols} for pairs={self.pairs} does not fit in "
                f"coherence_length={self.coherence_length}: use fewer pilots or pairs, or a "
                "longer block."
            )

    @property
    def pilot_symbols(self) -> int:
        r"""The pilot length :math:`\tau_p` in force."""
        return 2 * self.pairs if self.pilot_length is None else self.pilot_length

    @property
    def pilot_energy(self) -> float:
        r"""The energy :math:`\rho = \tau_p P_p` of one user's pilot."""
        return self.pilot_symbols * self.pilot_power

    @property
    def prelog(self) -> float:
        r"""The share :math:`(\tau_c - \tau_p) / 2\tau_c` of a block that carries new data."""
        return (self.coherence_length - self.pilot_symbols) / (2 * self.coherence_length)
