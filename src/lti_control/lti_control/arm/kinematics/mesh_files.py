"""Where the mesh that a URDF names is on this computer."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree


def find_mesh(name: str, folder: Path | None = None) -> Path | None:
    """The file for a `package://` or `file://` address or a path; `folder` is the URDF's.

    A package is sought where ROS has it installed, then around the URDF, as in a checkout that
    was never built. A relative path starts at the URDF, or else at the working folder.
    """
    for spelling in dict.fromkeys([name, unquote(name)]):
        for path in _candidates(spelling, folder):
            with suppress(OSError):  # a folder that may not be read, or a name too long
                if path.is_file():
                    return path.resolve()
    return None


def anchor_meshes(robot: ElementTree.Element, folder: Path) -> None:
    """Give a full address to each mesh that is only found from `folder`.

    The text can then travel by a parameter or a topic, and RViz can load it too.
    """
    for mesh in robot.iter("mesh"):
        name = mesh.get("filename", "")
        if (path := find_mesh(name, folder)) and path != find_mesh(name, Path(os.devnull)):
            mesh.set("filename", f"file://{path}")


def _candidates(name: str, folder: Path | None) -> Iterator[Path]:
    folder = folder or Path.cwd()
    scheme, separator, address = name.partition("://")
    if not separator:
        yield folder / name
    elif scheme == "file":
        yield folder / address.removeprefix("localhost")
    elif scheme in ("package", "model"):
        package, _, inside = address.lstrip("/").partition("/")
        yield from (root / inside for root in _package_folders(package, folder))


def _package_folders(package: str, folder: Path) -> Iterator[Path]:
    prefixes = [*_listed("AMENT_PREFIX_PATH"), Path(sys.prefix)]
    prefixes += [Path(entry, "cmeel.prefix") for entry in sys.path if entry]  # where pip puts some
    yield from (prefix / "share" / package for prefix in prefixes)
    for root in _listed("ROS_PACKAGE_PATH"):
        yield root if root.name == package else root / package
    for root in (folder, *folder.parents):
        yield root if _package_name(root) == package else root / package


def _listed(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _package_name(folder: Path) -> str:
    """A checkout's folder need not have its package's name."""
    try:
        return (ElementTree.parse(folder / "package.xml").findtext("name") or "").strip()
    except (OSError, ElementTree.ParseError):
        return ""
