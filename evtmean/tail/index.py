"""The released home of the estimators of gamma, which are in `evtmean.measures.index`."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(import_module("evtmean.measures.index"), name)
