"""Plane elasticity for a strip with a row of cracked holes, with no compounding in it.

Muskhelishvili potentials are summed from three families: dislocations along the cracks, at
Gauss-Jacobi nodes and with their images in the ligament's two ends; multipoles at each hole; and
poles outside the strip. Least squares then frees the cracks, holes and edges of traction.
A field is the triple (Phi, Phi', Psi), with one column for each unknown.
"""

import numpy as np
from scipy.linalg import lstsq
from threadpoolctl import threadpool_limits


def dislocation(z, at):
    d = 1 / (z - at)
    return np.array([d, -(d**2), d + at * d**2])


def _higher(w, at):
    """Phi'' and Psi' of a dislocation."""
    d = 1 / (w - at)
    return 2 * d**3, -(d**2) - 2 * at * d**3


def _moved(field, origin):
    return np.array([field[0], field[1], field[2] - origin * field[1]])


def hole_image(z, at, centre, radius):
    z, at = z - centre, at - centre
    w = radius**2 / z
    (phi, dphi, psi), (ddphi, dpsi) = dislocation(w, at), _higher(w, at)
    image = -phi + w * dphi + w / z * psi - 1 / at
    slope = -w / z * (w * ddphi + w / z * dpsi) - 2 * w / z**2 * psi
    return _moved([image, slope, w / z * (phi + image - 1 / at) - w * slope], centre)


def edge_image(z, at, edge):
    z, at = z - edge, at - edge
    (phi, dphi, psi), (ddphi, dpsi) = dislocation(-z, at), _higher(-z, at)
    image, slope = -phi + z * dphi + psi, 2 * dphi - z * ddphi - dpsi
    return _moved([image, slope, phi + image + z * slope], edge)


def multipoles(z, centre, radius, order):
    """The first column is a dislocation inside the hole."""
    k = np.arange(1, order + 1)
    power = (radius / (z - centre)) ** k
    of_phi = [power, -k * power / (z - centre), power * (k == 1)]
    of_psi = [0 * power[:, 1:], 0 * power[:, 1:], power[:, 1:]]
    return _moved(np.concatenate([of_phi, of_psi], axis=2), centre)


def outer_poles(z, poles, reach):
    """Poles in conjugate pairs, which keeps the field symmetric about the row."""

    def pair(weight, of_phi):
        total = 0
        for w, pole in ((weight, poles), (np.conj(weight), poles.conj())):
            d = 1 / (z - pole)
            field = [d, -(d**2), pole.conj() * d**2] if of_phi else [0 * d, 0 * d, d]
            total = total + w * reach * np.array(field)
        return total

    return np.concatenate([pair(w, kind) for w in (1, 1j) for kind in (True, False)], axis=2)


def traction(field, z, normal):
    """Normal stress + i shear stress, on the plane with the unit `normal`."""
    return 2 * field[0].real - normal**2 * (z.conj() * field[1] + field[2])


def _outline(width, nearest):
    """Points and normals on the upper half of a long strip, and poles outside it."""
    height = 1.5 * width

    def side(count):
        s = (np.arange(count) + 0.5) / count
        return nearest * np.sinh(s * np.arcsinh(height / nearest))

    y, top = side(90), (np.arange(30) + 0.5) / 30 * width + 1j * height
    points = np.concatenate([1j * y, width + 1j * y, top])
    normals = np.repeat([1, 1, 1j], [90, 90, 30])
    y = side(30)
    away = 0.6 * np.hypot(y, nearest)
    above = np.linspace(-0.7, 1.7, 12) * width + 1.4j * height
    return points, normals, np.concatenate([1j * y - away, width + away + 1j * y, above])


def stress_intensity(centres, radius, cracks, broken=(), width=None, nodes=24, order=10):
    """K at each tip, as [load, hole, side], for unit remote stress and unit pressure in the holes.

    `cracks[hole]` holds the left and the right length. Ligament j lies left of hole j; those in
    `broken` are cut through. The plate is infinite unless it has a `width`, from x = 0.
    """
    holes, cracks = len(centres), np.asarray(cracks, float)
    i = np.arange(1, nodes + 1)
    tip_nodes = np.cos(np.pi * (2 * i - 1) / (2 * nodes + 1))
    tip_points = np.cos(2 * np.pi * i / (2 * nodes + 1))
    cuts = []  # ligament, a hole of its crack, dislocations, collocation points, tip
    for hole, side in np.ndindex(holes, 2):
        if hole + side not in broken and cracks[hole, side] > 0:
            at, points = (
                centres[hole] + (2 * side - 1) * (radius + cracks[hole, side] * (1 + s) / 2)
                for s in (tip_nodes, tip_points)
            )
            cuts.append((hole + side, hole, at, points, (hole, side)))
    for j in broken:
        low = centres[j - 1] + radius if j else 0.0
        high = centres[j] - radius if j < holes else width
        s = (
            low
            + (high - low) * (1 + np.cos(np.pi * np.arange(2 * nodes + 2) / (2 * nodes + 2))) / 2
        )
        cuts.append((j, min(j, holes - 1), s[2::2], s[1::2], None))

    ring = np.exp(1j * np.pi * (np.arange(2 * order) + 0.5) / (2 * order))
    on_cracks = np.concatenate([cut[3] for cut in cuts])
    z = np.concatenate([on_cracks, *(centre + radius * ring for centre in centres)])
    normal = np.concatenate([np.full(on_cracks.size, 1j), np.tile(ring, holes)])
    loads = -np.column_stack([(1 - normal**2) / 2, np.arange(z.size) >= on_cracks.size])
    if width:
        points, normals, poles = _outline(width, min(centres[0], width - centres[-1]))
        z, normal = np.append(z, points), np.append(normal, normals)
        loads = np.vstack([loads, np.zeros((points.size, 2))])
    z, normal = z[:, None], normal[:, None]

    fields = []
    for ligament, _, at, _, _ in cuts:
        field = dislocation(z, at)
        for end in (ligament - 1, ligament):
            if 0 <= end < holes:
                field += hole_image(z, at, centres[end], radius)
            elif width:
                field += edge_image(z, at, 0.0 if end < 0 else width)
        fields.append(field)
    fields += [multipoles(z, centre, radius, order) for centre in centres]
    fields += [outer_poles(z, poles, np.abs(poles[:, None] - z.T).min(axis=1))] if width else []
    starts = np.cumsum([0] + [field.shape[2] for field in fields])
    matrix = np.hstack([traction(field, z, normal) for field in fields])

    # Each crack closes: its dislocations sum to zero, unless it is open to an edge.
    crack_of = np.cumsum([j not in broken for j in range(holes)])
    closure = np.zeros((holes + 1, starts[-1]))
    for k, cut in enumerate(cuts):
        closure[crack_of[cut[1]], starts[k] : starts[k + 1]] = 1 / radius
    closure[crack_of, starts[len(cuts) : len(cuts) + holes]] = 1
    closure[[0] + [crack_of[-1]] * (holes in broken)] = 0

    shear = slice(on_cracks.size, None)
    matrix = np.vstack([matrix.real, matrix.imag[shear], 100 * closure])
    loads = np.vstack([loads.real, loads.imag[shear], np.zeros((holes + 1, 2))])
    scale = np.linalg.norm(matrix, axis=0)
    with threadpool_limits(1):  # Beside other tests, its threads would only wait for each other.
        solution = (
            lstsq(matrix / scale, loads, cond=1e-11, lapack_driver="gelsy")[0] / scale[:, None]
        )

    intensity = np.zeros((2, holes, 2))
    weights = np.pi * (1 + tip_nodes) / (2 * nodes + 1)
    for k, (*_, tip) in enumerate(cuts):
        if tip:
            density = solution[starts[k] : starts[k + 1]] / (weights * cracks[tip])[:, None]
            at_tip = np.polyfit(tip_nodes[:4] - 1, density[:4], 3)[-1]
            intensity[:, *tip] = (2 * tip[1] - 1) * (2 * np.pi) ** 1.5 * cracks[tip] ** 0.5 * at_tip
    return intensity
