"""The interior in which a structure says what each level is made of, and real materials give the density."""
