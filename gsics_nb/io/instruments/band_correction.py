"""A band correction that is published as a polynomial, in the form that `SensorPlanck` takes."""

import numpy as np
from numpy.typing import ArrayLike

_SCENES = np.linspace(200, 320, 25)  # K


def straight_band(polynomial: ArrayLike) -> tuple[float, float, float]:
    """Alpha and beta from Tb = c0 + c1 Teff + c2 Teff^2, and the most that they miss it by, in K."""
    brightness = np.polynomial.polynomial.polyval(_SCENES, np.asarray(polynomial, float))
    alpha, beta = np.polyfit(brightness, _SCENES, 1)
    return float(alpha), float(beta), float(np.abs(alpha * brightness + beta - _SCENES).max())
