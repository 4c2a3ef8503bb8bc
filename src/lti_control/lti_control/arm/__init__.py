"""Kinematics and the resolved-rate law."""
