"""The equivalent initial flaw size (EIFS) behind teardown or inspection findings."""
