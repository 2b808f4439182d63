"""Random inputs, importance sampling and Kriging. It knows no physics."""
