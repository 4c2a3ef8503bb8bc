"""The optional part of the installation. Bokeh brings both BokehJS and Tornado."""

from importlib.util import find_spec
from pathlib import Path

from lti_control.errors import ControlError


def bokeh_scripts() -> Path:
    """The folder with BokehJS. The page draws in the browser, so Bokeh is never imported here."""
    bokeh = find_spec("bokeh")
    if bokeh is None or bokeh.origin is None or find_spec("tornado") is None:
        raise ControlError("the live page needs the `view` extra: pip install 'bokeh>=3.4'")
    return Path(bokeh.origin).parent / "server" / "static" / "js"
