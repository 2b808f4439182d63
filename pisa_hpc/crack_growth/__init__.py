"""The growth of one crack: geometries, engines and their ranges. Any analysis may use it."""
