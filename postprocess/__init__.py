"""Statistics, figures and tables from the results of `esm_mpi`."""
