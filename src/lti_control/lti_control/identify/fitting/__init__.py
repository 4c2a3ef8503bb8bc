"""The estimation itself, on signals scaled to unit variance."""
