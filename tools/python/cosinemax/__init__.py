"""The provably best seed users in signed social networks of a billion edges, out of core.

An edge ``i j w`` says that i listens to j: with trust if w > 0, with distrust if w < 0.
Convert a network once with :func:`pack`, then :func:`open` it and ask its :class:`Graph` for seeds.
"""

from ._campaign import Campaign
from ._graph import Graph, open
from ._native import __version__
from ._pack import pack
from ._report import Report
from ._running import CosineWarning

__all__ = ["Campaign", "CosineWarning", "Graph", "Report", "__version__", "open", "pack"]
