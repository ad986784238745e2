"""A planet at a glance: two wedges of its interior, whose arcs are divided by probability."""
