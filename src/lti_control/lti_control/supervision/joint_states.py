"""Joint positions by name, from any number of publishers, and the pace at which they come."""

from collections import deque
from collections.abc import Sequence

from lti_control.arm.kinematics.poses import LARGEST, Vector
from lti_control.errors import ControlError

_MOST_LAYOUTS = 64
_INTERVALS_KEPT = 15
_PATIENCE = 0.03  # s beyond dt
_WAITS_FOR_LOCKSTEP = 3


class JointReader:
    """Gathers messages until every joint of the chain has a new position."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._layouts: dict[tuple[str, ...], list[tuple[int, int]]] = {}
        self._fresh: dict[int, float] = {}
        self.stamp = 0  # the first joint's, as publishers may keep different clocks

    def read(self, names: Sequence[str], positions: Sequence[float], stamp: int) -> Vector | None:
        """The positions from base to tip, if this message completes them."""
        layout = self._layout(tuple(names))
        if not layout:
            return None
        if len(positions) != len(names):
            raise ControlError(f"it has {len(names)} names and {len(positions)} positions")
        news = {joint: positions[index] for joint, index in layout}
        for joint, position in news.items():
            if not abs(position) < LARGEST:
                raise ControlError(f"the position of {self._names[joint]} is {position}")
        if 0 in news:
            self.stamp = stamp
        if len(news) < len(self._names):
            self._fresh.update(news)
            if len(self._fresh) < len(self._names):
                return None
            news = dict(sorted(self._fresh.items()))
        self._fresh = {}
        return list(news.values())

    def forget(self) -> None:
        """Discard positions that are waiting for the others."""
        self._fresh = {}

    def missing(self) -> list[str]:
        """The joints that no message has named."""
        named = {joint for layout in self._layouts.values() for joint, _ in layout}
        return [name for joint, name in enumerate(self._names) if joint not in named]

    def _layout(self, names: tuple[str, ...]) -> list[tuple[int, int]]:
        """(joint, index in the message) for each joint of the chain that the message names."""
        if (layout := self._layouts.get(names)) is None:
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            layout = self._layouts[names] = [
                (joint, names.index(name))
                for joint, name in enumerate(self._names)
                if name in names
            ]
        return layout


class Lockstep:
    """Tells a fast sensor from a simulator that waits for each command and has no time of its own.

    Both have states thinned out, but only the simulator falls silent after every such state.
    Times are nanoseconds.
    """

    def __init__(self, dt: float) -> None:
        self._patience = (dt + _PATIENCE) * 1e9
        self.reset()

    def reset(self) -> None:
        self._skipped: Vector | None = None
        self._skipped_at, self._waits = 0, 0

    def skip(self, positions: Vector, stamp: int, now: int) -> None:
        """A state was thinned out."""
        if not stamp or abs(stamp - now) < 1e9:
            self._skipped, self._skipped_at = positions, now

    def overtake(self) -> None:
        """A state came, so the sender did not wait for the answer to a skipped one."""
        if self._skipped:
            self.reset()

    def awaited(self, now: int) -> Vector | None:
        """The skipped state, once, if nothing has followed it."""
        if not self._skipped or now - self._skipped_at < self._patience:
            return None
        positions, self._skipped = self._skipped, None
        self._waits += 1
        return positions

    @property
    def proven(self) -> bool:
        return self._waits >= _WAITS_FOR_LOCKSTEP


class Pace:
    """How long a command will be in force: dt, unless the steps are usually further apart."""

    def __init__(self, dt: float) -> None:
        self._dt = self.period = dt
        self._intervals = deque([dt] * _INTERVALS_KEPT, _INTERVALS_KEPT)

    def update(self, elapsed: float) -> None:
        # The median, so that one late joint state does not make the next steps longer.
        self._intervals.append(elapsed)
        usual = sorted(self._intervals)[_INTERVALS_KEPT // 2]
        self.period = usual if usual > 1.1 * self._dt else self._dt
