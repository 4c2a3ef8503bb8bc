"""The colcon build of lti_control. With pip, install the repository's root instead."""

from pathlib import Path

from setuptools import find_packages, setup

NODES = (
    "plant",
    "observer",
    "controller",
    "guard",
    "arm_controller",
    "arm_plant",
    "mujoco_robot",
)
SHARE = Path("share/lti_control")

# config/ and launch/ are links to the folders at the repository's root.
shared_files = [
    (str(SHARE / path.parent), [str(path)])
    for folder in ("config", "launch")
    for path in sorted(Path(folder).rglob("*"))
    if path.is_file() and "__pycache__" not in path.parts
]

setup(
    name="lti_control",
    version="0.1.0",
    description="State-space and Cartesian arm control for ROS 2",
    license="Apache-2.0",
    packages=find_packages(include=["lti_control*"]),
    package_data={"lti_control.view": ["page/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/lti_control"]),
        (str(SHARE), ["package.xml"]),
        # Scripts go to lib/lti_control for `ros2 run`; this one reaches PATH as well.
        ("bin", ["bin/lti-control"]),
        *shared_files,
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "lti-control = lti_control.cli.main:main",
            *(f"{node} = lti_control.nodes.main:{node}" for node in NODES),
        ]
    },
)
