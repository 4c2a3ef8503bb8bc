"""The arm controller."""
