"""A growth law's coefficient that names its units, as "5.3e-11 m/cycle with MPa√m"."""

from collections.abc import Mapping
from typing import Any

from pisa_hpc.case.problems import refusal
from pisa_hpc.case.units import GROWTH_RATE, STRESS_INTENSITY, System

_MOST_EXPONENT = 12


def with_plain_coefficient(keys: Mapping[str, Any], units: System) -> dict[str, Any]:
    """The keys of a material, with such a `c` as a number in `units`."""
    text, m = keys.get("c"), keys.get("m")
    if not isinstance(text, str) or " " not in text.strip():
        return dict(keys)
    rate, _, k_unit = text.partition(" with ")
    try:
        if not k_unit or " " not in rate.strip():
            raise ValueError('should be a number, or name both units: "5e-11 m/cycle with MPa√m"')
        if not isinstance(m, int | float) or not 0 < m <= _MOST_EXPONENT:
            raise ValueError(f"can be converted only with an exponent m from 0 to {_MOST_EXPONENT}")
        power = m - 1 if keys.get("law") == "forman" else m  # Forman's law divides by a K.
        c = GROWTH_RATE.parse(rate, units) / STRESS_INTENSITY.factor(k_unit.strip(), units) ** power
    except ValueError as error:
        raise refusal([(("c",), str(error))]) from None
    return {**keys, "c": c}
