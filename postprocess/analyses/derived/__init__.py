"""The quantities that a user has derived, and the parameters of a user's structure."""
