"""Monte Carlo checks: of any function of a sample by `measure`, and of a derived law by `check_law`."""

from .laws import Simulation, check_law
from .measuring import Measured, measure, spread
from .samples import Design

__all__ = ["Design", "Measured", "Simulation", "check_law", "measure", "spread"]
