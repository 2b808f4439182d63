"""What drives the risk: its derivatives by each input, and the typical failing part."""
