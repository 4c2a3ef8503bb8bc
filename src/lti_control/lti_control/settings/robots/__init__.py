"""How a robot is wired, guarded and simulated."""
