"""The risk of airplanes with like locations, past findings or misses that persist.

Each sample is an airplane's shared inputs. Its locations' cracks are carried from event to event as
probabilities, and `locations` turns those into the airplane's. The L equations are those of the
methods page on airplanes in service.
"""
