"""The public gamma and rho. They equal the engine's, but keep a bound such as gamma > -1.

SymPy would reduce that to True, and a claim on such a domain would then be judged for gamma > 0 alone.
"""

from typing import Any

import sympy as sp

from . import symbols
from .cases import unsigned
from .symbols import Expr


class _Index(sp.Symbol):  # type: ignore[misc]
    def _plain(self) -> Expr:
        return symbols.SHARED[self.name]

    def __eq__(self, other: object) -> bool:
        return bool(self._plain() == (other._plain() if isinstance(other, _Index) else other))

    def __hash__(self) -> int:
        return hash(self._plain())

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self._plain().__reduce_ex__(protocol)

    def _bound(self, relation: Expr, other: Any) -> Expr:
        plain = relation(self._plain(), other)
        is_assumed = other == 0 and relation is (sp.Gt if self.is_positive else sp.Lt)
        if isinstance(plain, sp.Rel) or is_assumed:
            return plain
        return relation(unsigned(self._plain()), unsigned(sp.S(other)), evaluate=False)

    def __gt__(self, other: Any) -> Expr:
        return self._bound(sp.Gt, other)

    def __ge__(self, other: Any) -> Expr:
        return self._bound(sp.Ge, other)

    def __lt__(self, other: Any) -> Expr:
        return self._bound(sp.Lt, other)

    def __le__(self, other: Any) -> Expr:
        return self._bound(sp.Le, other)


# SymPy orders the terms of a sum by the names of their classes, and equal sums need one order.
_Index.__name__ = "Symbol"
gamma, rho = _Index("gamma", positive=True), _Index("rho", negative=True)
