"""The rule by which a claim of the paper is judged. It was fixed before any was computed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Relation = Literal["≈", "≤", "≥"]
SLACK, FACTOR = 0.25, 2.0


@dataclass(frozen=True)
class Claim:
    """The paper says that a quantity is about, at most or at least `paper`."""

    text: str
    relation: Relation
    paper: float
    ours: float
    ours_err: float = 0.0

    @property
    def verdict(self) -> str:
        """ "agrees", "close", "differs", or "untested" if the data cannot tell.

        A claim agrees if we miss it by no more than a quarter of its value, which allows for the
        paper's rounding and for our stand-in grid, or by no more than three standard errors. It is
        close if it holds to within a factor of two.
        """
        if np.isnan(self.ours):
            return "untested"
        over = self.ours - self.paper
        miss = {"≈": abs(over), "≤": over, "≥": -over}[self.relation]
        if miss <= max(SLACK * self.paper, 3 * self.ours_err):
            return "agrees"
        return "close" if self.paper / FACTOR <= self.ours <= self.paper * FACTOR else "differs"
