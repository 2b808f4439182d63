"""An airplane with like locations, past findings or misses that persist. Workers import this."""
