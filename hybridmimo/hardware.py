"""From a link budget to the relay to build. The chapter on real hardware explains the model."""

from ._hardware.budget import LinkBudget
from ._hardware.components import Components
from ._hardware.converters import converter, with_converters
from ._hardware.rival import digital_rival
from ._hardware.search import best_relays
from ._hardware.site import Site

__all__ = [
    "Components",
    "LinkBudget",
    "Site",
    "best_relays",
    "converter",
    "digital_rival",
    "with_converters",
]
