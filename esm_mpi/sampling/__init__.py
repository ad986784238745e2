"""Priors and methods: a config and a run id give one run."""
