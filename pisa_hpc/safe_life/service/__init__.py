"""The risk of the airplanes in a `[service]` table."""
