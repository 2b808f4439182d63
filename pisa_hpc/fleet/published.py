"""The values that the SAIFE report gives (Dinkeloo, Horner and Moran, FAA-RD-78-29 II, 1978).

They were read from a scan. Where a table gives counts, its rates are recomputed from those.
"""

import re
from typing import NamedTuple

#: The fleet and the flight hours behind the service reports of 1963 to 1973 (Eqs. 17 and 20).
_AIRCRAFT, _HOURS = 1406, 45_791_114
#: Inspectors reported twice the service damage that the written reports show (Eq. 20).
DAMAGE_FACTOR = 2
#: Eqs. 18 and 19: the length in inches at which a crack starts, and the flight hours in which one
#: from a production defect, or from service damage, grows tenfold.
INITIAL_CRACK, PRODUCTION_CRACK_HOURS, DAMAGE_CRACK_HOURS = 0.1, 1575.0, 1430.0


class ElementType(NamedTuple):
    """A line of Tables 2 to 6. Fractions stand as their counts; decimals as printed."""

    code: str
    elements: int
    production_defects: int
    service_damage: float
    corrosion_in_concentration: float
    corrosion_external: float
    cracks_external: float

    def defaults(self) -> dict[str, float]:
        least = 1 / (_AIRCRAFT * 60)  # Table 2 gives its smallest probability to unreported types.
        reported = self.production_defects / (_AIRCRAFT * self.elements)
        return {
            "production_defect_probability": reported or least,
            "service_damage_rate": DAMAGE_FACTOR * self.service_damage / (_HOURS * self.elements),
            "concentration_probability": self.corrosion_in_concentration,
            "internal_corrosion_probability": 1 - self.corrosion_external,
            "internal_crack_probability": 1 - self.cracks_external,
        }


# The report lends the pressure web the window frame's rate of service damage, and the access frame
# the wing stringer's: their counts are scaled to match.
# fmt: off
TYPES = {
    "fuselage door frame":     ElementType("FUS-DOR",  10,  0,  7,   5 / 13,   8 / 13,  19 / 82),
    "fuselage window frame":   ElementType("FUS-WIN",  50,  0,  8,   0.385,    3 / 3,   28 / 50),
    "fuselage main frame":     ElementType("FUS-MFR", 180, 17, 21,   3 / 23,   2 / 22,  29 / 735),
    "fuselage floor beam":     ElementType("FUS-FLR",  60,  1,  1,   1 / 59,   6 / 17,  22 / 90),
    "fuselage keel beam":      ElementType("FUS-KEL",  60,  2,  1,   0.017,    0 / 5,    2 / 40),
    "fuselage pressure web":   ElementType("FUS-PRS",  60,  4, 9.6,  0.136,    0.050,    1 / 90),
    "fuselage stringer":       ElementType("FUS-STR", 180, 24, 14,  35 / 257, 184 / 257, 0.325),
    "wing access frame":       ElementType("WNG-ACC",  50,  0, 1.5,  0.385,    0.615,   74 / 115),
    "wing rib":                ElementType("WNG-RIB", 100,  2,  1,   1 / 9,    2 / 3,   30 / 284),
    "wing spar":               ElementType("WNG-SPR", 100,  3,  1,   3 / 57,  10 / 57, 364 / 667),
    "wing stringer":           ElementType("WNG-STR", 100,  3,  3,   3 / 46,  25 / 43, 397 / 516),
    "centre section rib":      ElementType("WSC-RIB",  21,  1,  0,   0.056,    0.175,    0 / 2),
    "centre section beam":     ElementType("WSC-SWB",  21,  0,  4,   1 / 18,   6 / 18,  63 / 118),
    "centre section stringer": ElementType("WSC-STR",  21,  1,  0,  21 / 92,  32 / 92, 132 / 202),
}
# fmt: on


def _words(text: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", text.lower().replace("center", "centre")))


_BY_WORDS = {_words(key): name for name, kind in TYPES.items() for key in (name, kind.code)}


def type_named(text: str) -> str | None:
    """The report's type that has this name or code, or whose code begins this text."""
    words = _words(text)
    return _BY_WORDS.get(words) or _BY_WORDS.get(" ".join(words.split()[:2]))


#: Eq. 24: what multiplies the corrosion growth rates, by resistance rating.
CORROSION_FACTORS = {1: 1.5, 2: 1.25, 3: 1.0, 4: 0.75}
#: Section 4.1, in square inches and in inches a flight hour.
CORROSION_AREA_RATE, CORROSION_DEPTH_RATE = 2.0e-3, 1.09e-5

#: Eqs. 38 to 47, by level: the greatest POD, its rate of rise, and the least crack length (inches)
#: and corroded area (square inches) that can be found.
POD = {
    "A": (0.273, 0.312, 0.551, 0.996),
    "B": (0.462, 0.513, 0.410, 0.635),
    "C": (0.643, 0.686, 0.266, 0.565),
    "D": (0.990, 0.725, 0.144, 0.351),
    "special": (0.999, 0.971, 0.102, 0.180),
}

#: Section 8.2: Table 7 comes from a conference paper of this year. No other price year is stated.
COST_YEAR = 1968
TABLE_1_ELEMENTS = 1010
# Table 7, in dollars: man-hours at the labour rate, plus NDI or material.
_LABOUR = 15.0
#: Of an A, B, C and D check of one whole aircraft.
CHECK_COSTS = tuple(
    hours * _LABOUR + ndi for hours, ndi in ((24, 0), (470, 0), (861, 648), (1250, 941))
)
REPAIR_COSTS = tuple(
    hours * _LABOUR + material for hours, material in ((3.4, 3), (4.8, 6), (8.8, 12), (12.7, 18))
)
#: Of a modification at an overhaul. The report has no price for one that is built in.
INSTALLATION_COST = 683 * _LABOUR + 1339
#: Section 5.3: a modification takes up to six months, of 250 flight hours each.
LEAD_TIME = 6 * 250.0
