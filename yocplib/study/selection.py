"""The candidate forms of our two fits, and the cross-validation that chose between them.

Only fitted states take part. The rule is to take the shortest form whose score is within
`MARGIN` of the best.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..data import coefficients
from ..data.dataset import Dataset
from ..eos.wide_range import WideRange
from ..eos.wide_range_fit import weighted_problem
from ..iet.bridge import SPLINES, BridgeFunction
from ..iet.bridge_fit import linear_fit, respond

Terms = Sequence[Sequence[Any]]
Mask = NDArray[np.bool_]
MARGIN = 0.15


def _energy_terms(*rows: tuple[int, float, int]) -> Terms:
    """From (power of w, power of t, degree in κ)."""
    return [(i, j, k) for i, j, degree in rows for k in range(degree + 1)]


ENERGY_FORMS = {
    "a": _energy_terms(
        (3, 0, 4),
        (4, 0, 4),
        (5, 0, 4),
        (3, 0.2, 4),
        (3, 0.4, 4),
        (3, 0.8, 4),
        (3, 3, 1),
        (3, 14, 1),
    )
}
WIDE_RANGE = ENERGY_FORMS["a"]

_SHORT, _MIDDLE = 12, 21
"""Numbers of splines that reach r = 3.2 and r = 5."""
INVARIANT: Terms = [(1, 0, _SHORT), (2, 0, _MIDDLE), (3, 0, SPLINES), (6, 0, SPLINES)]
BRIDGE_FORMS = {"a": [*INVARIANT, (1, 1, 12), (2, 1, 20), (3, 1, 20), (2, 2, 12)]}
BRIDGE = BRIDGE_FORMS["a"]


def _splits(table: pd.DataFrame) -> Iterator[Mask]:
    """The rows to leave out: each inner κ in turn, and then every fifth state."""
    kappa = table["kappa"].to_numpy()
    yield from (kappa == one for one in np.unique(kappa)[1:-1])
    yield from (np.arange(len(table)) % 5 == fold for fold in range(5))


def _validate(
    table: pd.DataFrame,
    forms: dict[str, Terms],
    size: Callable[[Terms], int],
    misfit: Callable[[Terms, Mask], float],
) -> pd.DataFrame:
    splits = list(_splits(table))
    rows = [
        {
            "form": name,
            "coefficients": size(terms),
            "score": sum(misfit(terms, out) for out in splits) / np.sum(splits),
        }
        for name, terms in forms.items()
    ]
    scores = pd.DataFrame(rows)
    good = scores[scores["score"] <= (1 + MARGIN) * scores["score"].min()]
    return scores.assign(chosen=np.where(scores.index == good["coefficients"].idxmin(), "yes", ""))


def validate_energy_forms(runs: Dataset) -> pd.DataFrame:
    """The mean squared error of u, p and μ at the states left out, in units of their errors."""
    table = runs.fitted.table

    def misfit(terms: Terms, left_out: Mask) -> float:
        design, targets = weighted_problem(
            table, WideRange(coefficients("isomorph"), terms, [], [])
        )
        out = np.tile(left_out, 3)
        weights = np.linalg.lstsq(design[~out], targets[~out])[0]
        return float(np.sum((design[out] @ weights - targets[out]) ** 2) / 3)

    return _validate(table, ENERGY_FORMS, len, misfit)


def validate_bridge_forms(runs: Dataset) -> pd.DataFrame:
    """The weighted sum of squares at a state left out, linearised about the shipped closure."""
    shipped = BridgeFunction(**coefficients("bridge"))
    responses = np.array(respond(shipped, runs.fitted.runs))

    def misfit(terms: Terms, left_out: Mask) -> float:
        form = linear_fit(
            BridgeFunction(shipped.isomorph, terms, []), responses[~left_out].tolist()
        )
        return sum(
            one.misfit_at(form.design(one.gamma, one.kappa) @ form.weights)
            for one in responses[left_out]
        )

    return _validate(
        runs.fitted.table, BRIDGE_FORMS, lambda terms: sum(t[2] for t in terms), misfit
    )
