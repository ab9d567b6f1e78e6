"""The average movement-related cortical potential, its quality and its labels."""
