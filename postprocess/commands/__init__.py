"""The subcommands: each module has `add_arguments(parser)` and `run(args) -> int`, and imports lazily."""
