"""Sample the interior density profiles that fit a planet's mass, radius, spin and gravity field."""
