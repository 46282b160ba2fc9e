"""The released home of the kernels, which are in `evtmean.kernels`."""

from ..kernels import *  # noqa: F403
