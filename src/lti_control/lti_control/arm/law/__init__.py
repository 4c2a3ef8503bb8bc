"""The resolved-rate law: a tool velocity in, joint velocities within limits out."""

from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)
