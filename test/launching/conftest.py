import pytest


@pytest.fixture
def launch(processes, namespace):
    """Starts `ros2 launch lti_control FILE.launch.py`, by default in the test's namespace."""

    def launch(file, **arguments):
        words = [
            f"{name}:={value}" for name, value in ({"namespace": namespace} | arguments).items()
        ]
        return processes.start("ros2", "launch", "lti_control", f"{file}.launch.py", *words)

    return launch
