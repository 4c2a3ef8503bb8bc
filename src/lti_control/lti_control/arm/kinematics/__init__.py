"""A URDF, its serial chain, and poses."""
