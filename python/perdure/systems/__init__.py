"""The life and the availability of a whole, from those of its parts."""

from perdure.systems._interference import interference
from perdure.systems._spares import load_sharing, standby
from perdure.systems._structures import k_of_n, network, parallel, series
from perdure.systems._system import Component, System

__all__ = ["Component", "System", "interference", "k_of_n", "load_sharing", "network", "parallel", "series", "standby"]
