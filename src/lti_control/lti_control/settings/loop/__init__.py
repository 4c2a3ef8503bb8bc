"""A loop's parameters, and the verified designs that they give."""

from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)
