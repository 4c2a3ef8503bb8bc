"""Where the shipped configs, URDFs and launch files are, however the package was installed."""

from pathlib import Path

from lti_control.errors import ControlError


def share_directory() -> Path:
    """Return the folder that holds config/ and launch/."""
    package = Path(__file__).resolve().parent
    candidates = [
        package / "share",  # a wheel
        package.parent,  # a checkout, or colcon's --symlink-install
        *(prefix / "share" / "lti_control" for prefix in package.parents),  # a colcon install
    ]
    for folder in candidates:
        if (folder / "config").is_dir() and (folder / "launch").is_dir():
            return (folder / "config").resolve().parent
    raise ControlError(
        f"the shipped config/ and launch/ folders were not found near {package}; "
        "install lti_control again"
    )
