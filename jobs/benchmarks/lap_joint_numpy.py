"""The lap-joint model in NumPy, vectorised over panels: the baseline of the benchmark.

It has the kernels' formulas and progress variable, with midpoint steps whose length `stride` sets.
Arrays are (panel, crack), or (side, panel, crack); a panel's cracks stand first, then spare slots.
"""

import numpy as np

from pisa_hpc.kernels.crack_growth.holes import two_cracks
from pisa_hpc.kernels.lap_joint import factors

REACH = 3
SIGNS = np.array([-1.0, 1.0])[:, None, None]
# These are arithmetic alone, so their Python forms take arrays.
_two_cracks, _pressed = two_cracks.py_func, factors.hole_under_pressure.py_func


class Layout:
    """What follows from the broken ligaments, (panel, ligament)."""

    def __init__(self, panel, broken):
        count, n = len(broken), panel.holes
        self.x = panel.edge_distance + panel.pitch * np.arange(n)
        self.width = self.x[0] + self.x[-1]
        self.crack_of = np.c_[np.zeros(count, int), np.cumsum(~broken[:, 1:-1], axis=1)]
        cracks = self.crack_of[:, -1:] + 1
        inner = np.c_[np.zeros(count, bool), broken[:, 1:-1], np.zeros(count, bool)]
        self.hole = np.argsort([inner[:, :-1], inner[:, 1:]], axis=2, kind="stable")
        self.real, self.rows = np.arange(n) < cracks, np.arange(count)[:, None]
        self.open = broken[self.rows, self.hole + np.arange(2)[:, None, None]] & self.real
        self.alive = self.real & ~self.open
        slot = np.arange(-REACH, n + REACH) + np.zeros_like(cracks)
        left, right = slot < 0, slot >= cracks
        source = np.where(left, broken[:, :1] - 1 - slot, slot)
        source = np.where(right, 2 * cracks - 1 - broken[:, -1:] - slot, source)
        self.source = np.clip(source, 0, n - 1) + n * self.rows
        self.flip, self.span = np.where(left | right, -1.0, 1.0), 2 * self.width * right
        apart = np.abs(self.x[:, None] - self.x) + np.diag(np.full(n, np.inf))
        crowding = ((panel.radius / apart) ** 2).sum(axis=1)[self.hole]
        self.crowding = crowding * np.where(self.open[::-1] | (self.hole[0] < self.hole[1]), 0.5, 1)

    def mirrored(self, values):
        return values.ravel()[self.source]

    def by_crack(self, values):
        """Sum values of the holes over each crack."""
        index = (self.crack_of + values.shape[1] * self.rows).ravel()
        return np.bincount(index, values.ravel(), values.size).reshape(values.shape)


def _pins(lay, centre, half, force):
    """Each crack's rivets as a dipole, and as a stress on each tip apart from its own hole's."""
    x = lay.x - centre[lay.rows, lay.crack_of]
    reach, at_edge = half[lay.rows, lay.crack_of], lay.open.any(axis=0)
    opening = np.sqrt(reach**2 - x**2)
    levers = np.array([opening / (reach + x), opening / (reach - x)])
    sums = np.array([lay.by_crack(lever) for lever in levers])
    others = sums + at_edge * sums[::-1] - np.take_along_axis(levers, lay.hole, axis=2)
    return 2 * force / np.pi * lay.by_crack(opening) * (1 + at_edge), force / np.pi * others / half


def _zeros(lay, centres, halves):
    distance, own, other = np.diff(centres), halves[:, 1:], halves[:, :-1]
    span = distance**2 - (own - other) ** 2
    root = np.sqrt((distance**2 - (own + other) ** 2) / span)
    shift = span * ((1 - root) ** 2 / 8 + (1 - np.sqrt(root)) ** 4 / 16) / distance
    shift *= 1 + shift / distance
    zeros = centres[:, REACH:-REACH] + np.diff(shift)[:, REACH - 1 : 1 - REACH]
    return lay.span + lay.flip * lay.mirrored(zeros)


def _far(panel, lay, centres, dipoles):
    n, x, margin = panel.holes, centres[:, REACH:-REACH], panel.pitch / 2
    running = np.pad(np.cumsum(dipoles, axis=1), ((0, 0), (REACH + 1, 0)))
    running = np.pad(running, ((0, 0), (0, REACH)), "edge")
    total, far = running[:, -1:], 0.0
    for mass, gap, to_edge in (
        (running[:, :n], x - centres[:, :n] + margin, x),
        (total - running[:, -n:], centres[:, -n:] - x + margin, lay.width - x),
    ):
        far += mass / (gap * np.maximum(to_edge - panel.edge_distance + margin, gap))
        far += total / lay.width / np.maximum(to_edge, gap)
    return far


def _edges(lay, centre, half):
    offset = 2 * centre / lay.width - 1
    off, reach = np.abs(offset), half / np.minimum(centre, lay.width - centre)
    size = reach**2 * (0.125 + (1 - off) * (0.06 + 1.1 * off**2 * (1 - off**2)))
    odd = np.copysign(reach * np.minimum(4 * off, 1 - 0.6 * off), offset)
    factor = 1 + size * (1 + reach**2 * (1 - 0.7 * off) + SIGNS * odd)
    at_edge = lay.open.any(axis=0)
    angle = np.pi / 2 * half[at_edge] / lay.width
    tada = 0.752 + 2.02 * 2 / np.pi * angle + 0.37 * (1 - np.sin(angle)) ** 3
    factor[:, at_edge] = tada / np.cos(angle)
    return factor


def beta(panel, lay, length):
    """K / (S √(πa)) of every tip, and the gap ahead of it."""
    r, n = panel.radius, panel.holes
    remote, force = 1 - panel.load_transfer / 2, panel.load_transfer * lay.width / n / 2
    low, high = lay.x[lay.hole] + SIGNS * (r + length)
    low, high = np.where(lay.open[0], -high, low), np.where(lay.open[1], 2 * lay.width - low, high)
    centre, half = (high + low) / 2, (high - low) / 2
    pin_dipole, other_pins = _pins(lay, centre, half, force)
    centres, halves = lay.span + lay.flip * lay.mirrored(centre), lay.mirrored(half)
    zeros, pin_dipoles = _zeros(lay, centres, halves), lay.mirrored(pin_dipole)

    x = centre + SIGNS * half
    near, powers, dipoles, pins = (x - zeros[:, REACH:-REACH]) / half, 1.0, 0.0, 0.0
    for other in (slice(k, k + n) for k in range(2 * REACH + 1) if k != REACH):
        inverse = 1 / ((x - centres[:, other]) ** 2 - halves[:, other] ** 2)
        near, powers = near * (x - zeros[:, other]), powers * inverse
        dipoles += halves[:, other] ** 2 * inverse
        pins += pin_dipoles[:, other] * inverse
    near = np.abs(near) * np.sqrt(powers)
    inside = lay.alive.mean(axis=0)
    own = np.where(lay.real, inside * half**2 / 2, 0.0)
    far_pins = np.where(lay.real, inside * pin_dipole / 2, 0.0).sum(axis=1) / own.sum(axis=1)
    shed = (near - 1) * (remote + pins / dipoles)
    shed += near * _far(panel, lay, centres, own) * (remote + far_pins[:, None])

    ahead, pressure = r + length, force / (2 * r)
    z, behind = r / ahead, r / (2 * half - ahead)
    notch, roundness = z * z * z * (0.285 + 0.7 * behind * behind * behind), lay.crowding * z
    pulled = _two_cracks(z) * (notch + (1 - notch) * np.sqrt(half / ahead))
    total = pulled * (remote + other_pins + shed + roundness * pressure * (1 - 2 / np.pi))
    total -= 1.1215 * (z * z) ** 2 * (shed + roundness * (remote - pressure * (1 + 2 / np.pi)))
    total += pressure * _pressed(z, behind, np.sqrt(2 - ahead / half), factors.PRESSURE_FIT)
    gaps = np.diff(centres) - halves[:, 1:] - halves[:, :-1]
    ahead = np.array([gaps[:, REACH - 1 : -REACH], gaps[:, REACH : 1 - REACH]])
    return total * _edges(lay, centre, half), ahead


def _intensity(panel, lay, length, stress):
    factor, gaps = beta(panel, lay, length)
    k = factor * stress * np.sqrt(np.pi * panel.length_scale * length)
    return np.where(lay.alive, k, 0.0), np.where(lay.alive, gaps, np.inf)


def _advance(panel, length, speed, at, cycles):
    """Lengths after `cycles` at the rate of progress that `speed` gives at the lengths `at`."""
    scale = panel.radius / 9
    rate = speed * (1 + at / scale) / (2 * at * np.sqrt(at))
    progress = np.sqrt(length) / scale - 1 / np.sqrt(length) + cycles * rate
    return 4 / (np.sqrt(progress**2 + 4 / scale) - progress) ** 2


def _facing(lay, values):
    """The value at the tip across each tip's ligament; at an edge, its own image's."""
    left, right = values
    last = lay.real & ~np.c_[lay.real[:, 1:], np.zeros(len(left), bool)]
    return np.array(
        [np.c_[left[:, :1], right[:, :-1]], np.where(last, right, np.roll(left, -1, 1))]
    )


@np.errstate(all="ignore")  # Spare slots hold nonsense.
def lives(panel, flaws, c, toughness, stress, yield_strength, stride):
    """Cycles to failure, for flaws as (side, panel, hole) and a C and toughness for each panel."""
    flaws, life, left = flaws.copy(), np.zeros(c.size), np.arange(c.size)
    broken, sides = np.zeros((c.size, panel.holes + 1), bool), np.arange(2)[:, None, None]
    while left.size:
        lay = Layout(panel, broken)
        length = np.take_along_axis(flaws, lay.hole, axis=2)
        k, gaps = _intensity(panel, lay, length, stress)
        zones = (k / yield_strength) ** 2 / (2 * np.pi * panel.length_scale)
        linking = lay.alive & ~(zones + _facing(lay, zones) < gaps)
        net = np.where(lay.alive, gaps, 0.0).sum(axis=(0, 2)) / 2
        links = linking.any(axis=(0, 2))
        failed = ~(net * yield_strength > stress * lay.width)
        failed |= ~links & (k.max(axis=(0, 2)) >= toughness)

        speed = c[:, None] * (panel.range_ratio * k) ** panel.paris_exponent
        reach = stride * np.sqrt(length * (length + panel.radius)) / speed
        step = np.minimum(reach, 0.25 * stride * gaps / (speed + _facing(lay, speed)))
        step = np.where(links | failed, 0.0, np.where(lay.alive, step, np.inf).min(axis=(0, 2)))
        step = np.minimum(step, 0.3 * stride * life[left] + 0.1 * step)[:, None]
        middle = _advance(panel, length, np.nan_to_num(speed), length, step / 2)
        k, _ = _intensity(panel, lay, middle, stress)
        speed = c[:, None] * (panel.range_ratio * k) ** panel.paris_exponent
        length = _advance(panel, length, np.nan_to_num(speed), middle, step)
        np.put_along_axis(flaws, lay.hole, length, axis=2)
        life[left] += step[:, 0]

        broken[np.nonzero(linking)[1], (lay.hole + sides)[linking]] = True
        keep = ~failed
        left, flaws, broken = left[keep], flaws[:, keep], broken[keep]
        c, toughness = c[keep], toughness[keep]
    return life
