"""From a link budget to the relay to build. The chapter on real hardware explains the model.

:meth:`Site.rate` rates one relay, :meth:`Rating.watts` prices it, and :func:`best_relays` and
:func:`verdict` choose among the relays of :meth:`Site.survey`.
"""

from ._hardware.best_relays import best_relays
from ._hardware.budget import LinkBudget
from ._hardware.components import Components
from ._hardware.converters import converter, with_converters
from ._hardware.digital_rival import digital_rival
from ._hardware.relay import Rating, Relay
from ._hardware.site import Site
from ._hardware.verdict import Verdict, verdict

__all__ = [
    "Components",
    "LinkBudget",
    "Rating",
    "Relay",
    "Site",
    "Verdict",
    "best_relays",
    "converter",
    "digital_rival",
    "verdict",
    "with_converters",
]
