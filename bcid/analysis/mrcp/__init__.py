"""The average movement-related cortical potential (MRCP), its quality and its labels."""
