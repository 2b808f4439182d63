"""The random stream of each thing that is drawn. Worker ranks import this.

A seed's results depend on these numbers, so none may change or be used again. Something new takes
the next one that is free. Flight-by-flight spectra use those from 1000.
"""

from pisa_hpc.kernels.crack_growth import history as slots

#: By slot of a part's inputs.
OF_INPUT = {
    slots.INITIAL_SIZE: 0,
    slots.ASPECT_RATIO: 1,
    slots.TOUGHNESS: 2,
    slots.RATE_FACTOR: 3,
    slots.STRESS_SCALE: 4,
    slots.YIELD_STRENGTH: 5,
    slots.WIDTH: 6,
    slots.THICKNESS: 7,
    slots.HOLE_DIAMETER: 8,
    slots.HOLE_OFFSET: 9,
}
#: The flaw of a repair that goes on to fail, and of one that is found in its turn.
FAILING_REPAIR = 10
FOUND_REPAIR = 11
#: Where on its history a crack fails, once failure has become rapid.
FAILURE_PLACE = 12
#: What is drawn for an airplane's locations, and for its events.
LOCATIONS = 13
EVENTS = 14
#: How many inspections in a row are made to be skipped, and the first of them.
SKIPPED_COUNT = 15
FIRST_SKIPPED = 16
#: Stands in where an airplane has no input to importance-sample.
IDLE = 17
#: The shifts of the Sobol points of an airplane in service.
SOBOL_SHIFT = 18
#: Which inspection finds a crack, where repairs are drawn in turn.
REPAIR_ORIGIN = 19
#: The Latin hypercube of a surrogate's first runs.
SURROGATE_DESIGN = 100
