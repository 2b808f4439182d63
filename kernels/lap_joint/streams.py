"""The numbers of a lap joint's random streams and inputs.

A seed's results rest on them, so none ever changes, and a new random input takes a free number.
"""

#: The inputs of a whole panel: their places in the shared stream of `kernels.site_mixture`.
PANEL_C = 0
TOUGHNESS = 1
YIELD_STRENGTH = 2
STRESS = 3

#: The inputs of each side of each hole: their layers in `kernels.site_mixture`.
FLAW = 0
CRACK_C = 1

#: The Philox purposes of inspection. Those under `site_mixture.PURPOSES` are taken.
VISIT = 16
DETECTION = 17
REPAIR = 18
