"""What R sends as a method."""

from typing import Any

from .crossing import Callback


def as_method(sent: Any) -> Any:
    """Return a method's name, a formula's estimator or an R function, as the estimators take them."""
    if not isinstance(sent, dict):
        return sent
    if "run" in sent:
        return Callback.of(sent)
    from .formulas import as_estimator

    return as_estimator(**sent)
