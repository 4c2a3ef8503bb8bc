"""One sample of a plant, an observer and a control law."""
