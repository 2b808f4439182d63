"""A fleet in service: its airplanes, their findings, and the numbers that they share."""
