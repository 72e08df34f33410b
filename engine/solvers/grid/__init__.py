"""Energy allocated among prosumers over lines of limited capacity."""

from .allocation import allocate
from .conflict import Infeasible

__all__ = ["Infeasible", "allocate"]
