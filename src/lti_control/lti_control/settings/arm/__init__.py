"""The arm nodes' parameters."""

from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)
