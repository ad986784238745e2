"""Each structure of a composition: its probability, its own quantities and its own profiles."""
