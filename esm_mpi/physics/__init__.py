"""The planet, its level surfaces and their figure of equilibrium."""
