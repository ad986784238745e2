"""Running campaigns over MPI: scheduling, stopping, resuming and gathering."""
