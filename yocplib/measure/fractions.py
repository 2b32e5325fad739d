"""How near a measured state is to melting."""

from typing import Any

import numpy as np

from ..melting import crossing_gamma, liquid_limit
from ..state import KAPPA_MAX


def melting_fraction(gamma: Any, kappa: Any, estimate: float) -> Any:
    """Γ/`liquid_limit` for states around the one whose κ is `estimate`.

    That line steps at κ = 3, and the step is no error of a measurement. So the estimate's own side
    of the line is continued across it, in proportion to Γ_×.
    """
    if estimate > KAPPA_MAX:
        return gamma / crossing_gamma(kappa)
    within = np.minimum(kappa, KAPPA_MAX)
    return gamma / liquid_limit(within) * (crossing_gamma(within) / crossing_gamma(kappa))
