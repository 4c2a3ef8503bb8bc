"""The guard, and its link to a controller."""

from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)
