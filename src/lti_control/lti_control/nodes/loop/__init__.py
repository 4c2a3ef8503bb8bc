"""The observer and the controller."""
