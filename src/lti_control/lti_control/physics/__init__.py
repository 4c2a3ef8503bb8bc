"""A URDF's dynamics: its linear model from Pinocchio, and its simulation in MuJoCo."""
