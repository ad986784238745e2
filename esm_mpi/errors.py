"""The error that a user's input causes."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause; commands exit with 2."""
