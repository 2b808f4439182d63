"""One file for each geometry, which `kernels.crack_growth.geometry` dispatches to. Each has

    intensities   K per unit of remote stress, at the surface and at the depth
    ligament      the crack size that reaches the part's edge
    net_section   the mean stress on what is left of the section, per unit of remote stress
    RANGE         where its formulas are valid

`size` is the length c on the surface: the half-length of a centre or surface crack, and from the
hole's edge at a hole. `depth` is a part-through crack's a, and 0 for a through crack, whose K at
the depth is 0 too. The dimensions are among a part's `inputs`.
"""
