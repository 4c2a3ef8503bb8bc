"""The one error that bad input raises."""


class ControlError(ValueError):
    """A model, design or setting that cannot be used; the message names the cause."""
