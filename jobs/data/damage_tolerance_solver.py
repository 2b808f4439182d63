"""An external solver for `surrogate.function`. A real one would run its program here."""

import numpy as np


def grow(inputs: dict[str, float], flights: float) -> dict[str, np.ndarray]:
    """A through crack in a wide sheet, under Paris's law with an exponent of 2. Inch and ksi."""
    pace = 2.93e-4 * inputs["rate_factor"] * inputs["stress_scale"] ** 2
    ages = np.linspace(0, min(flights, 12 / pace), 400)
    sizes = inputs["initial_size"] * np.exp(pace * ages)
    return {"flights": ages, "crack_size": sizes, "k_over_stress": np.sqrt(np.pi * sizes)}
