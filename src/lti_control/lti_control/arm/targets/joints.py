"""Goals in joint space: go to a posture, or jog."""

import math
from collections.abc import Generator, Sequence
from typing import Generic, TypeVar

from lti_control.arm.collisions.pairs import Pair
from lti_control.arm.collisions.routes import first_block, plan_route
from lti_control.arm.kinematics.poses import Pose, Vector, advance, require_finite
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.errors import ControlError

PLAN_RATE = 2500  # slices of a search for each second of the loop's time
CORNER = 0.03  # rad or m from a corner, where the next leg begins
STUCK_TIME, STUCK_WAY = 0.3, 0.01  # held by a surface for these s, with less headway than these rad
NEARBY = 0.1  # rad or m between two postures of a stream
RETRY = 0.5  # s between searches while obstacles move
ROUNDING = 0.02  # rad or m beyond a joint's range that still count as its end
MOST_PLANS = 5  # in a cell that stays as it is

Found = TypeVar("Found")


class Sliced(Generic[Found]):
    """A search that is spread over control steps."""

    def __init__(self, search: Generator[None, None, Found | None]) -> None:
        self._search, self.done = search, False
        self.result: Found | None = None

    def work(self, period: float) -> None:
        try:
            for _ in range(math.ceil(PLAN_RATE * period)):
                next(self._search)
        except StopIteration as end:
            self.done, self.result = True, end.value


def plan(
    law: ResolvedRate, start: Vector, ends: Sequence[Vector], seed: int
) -> Generator[None, None, list[Vector] | None]:
    return plan_route(law.cell, start, ends, law.limits.lower, law.limits.upper, seed)


class Route:
    """Straight joint moves from corner to corner. The law's rows still hold along them."""

    def __init__(self, corners: list[Vector]) -> None:
        self._corners = corners
        self.distance = math.inf
        """From the next corner."""
        self._mark, self._held = math.inf, 0.0

    def ending_at(self, end: Vector) -> "Route":
        self._corners[-1] = end
        return self

    @property
    def on_last_leg(self) -> bool:
        return len(self._corners) == 1

    @property
    def blocked(self) -> bool:
        """Whether something has come into the way."""
        return self._held > STUCK_TIME

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        way = law.chain.difference(arm.positions, self._corners[0])
        self.distance = max(map(abs, way))
        if self.distance < CORNER and not self.on_last_leg:
            self._corners, self._mark = self._corners[1:], math.inf
            return self.demand(arm, law, elapsed)
        if law.pair is None or self.distance < self._mark - STUCK_WAY:
            self._mark, self._held = self.distance, 0.0
        else:
            self._held += elapsed
        return Demand([law.gain * part for part in way], law.gain, may_slide=True, in_joints=True)


class JointGoal:
    """Go to a posture and hold it. The arm waits for a clear route, and without one it stays."""

    mode = "joints"

    def __init__(self, positions: Vector, law: ResolvedRate) -> None:
        require_finite(positions, "posture")
        self.positions = []
        for index, (joint, q) in enumerate(zip(law.chain.joints, positions, strict=True)):
            if not joint.lower - ROUNDING <= q <= joint.upper + ROUNDING:
                raise ControlError(
                    f"{joint.name} cannot go to {q:g}; "
                    f"its range is {joint.lower:g} to {joint.upper:g}"
                )
            self.positions.append(min(max(q, law.limits.lower[index]), law.limits.upper[index]))
        self.target = law.chain.pose(self.positions)
        self.block: Pair | None = None
        """What is in the way, while the arm has no route."""
        self._route: Route | None = None
        self._search: Sliced[list[Vector]] | None = None
        self._plans, self._revision, self._waited = 0, -1, math.inf

    def take_over(self, earlier: "JointGoal") -> None:
        """Keep the route to a posture nearby, so that a stream of postures flows."""
        if earlier._route and math.dist(earlier.positions, self.positions) < NEARBY:
            self._route = earlier._route.ending_at(self.positions)

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        if self._route and self._route.blocked and self._route.distance > CORNER:
            self._route, self.block = None, law.pair
        if self._route is None:
            self._plan(arm, law, elapsed)
        if self._route is None:
            return Demand([0.0] * len(self.positions), in_joints=True)
        return self._route.demand(arm, law, elapsed)

    def _plan(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> None:
        if self._search is None:
            self._waited += elapsed
            if law.cell.revision != self._revision and self._waited > RETRY:
                self._plans, self._revision = 0, law.cell.revision
            if self._plans >= MOST_PLANS:
                return
            self._search = Sliced(self._routes(arm.positions, law))
        self._search.work(law.period)
        if self._search.done:
            corners, self._search, self._waited = self._search.result, None, 0.0
            self._route = Route(corners) if corners else None
            self._plans = self._plans + 1 if corners else MOST_PLANS

    def _routes(
        self, start: Vector, law: ResolvedRate
    ) -> Generator[None, None, list[Vector] | None]:
        end = advance(start, law.chain.difference(start, self.positions), 1.0)
        if pair := law.cell.blocked(end):
            self.block = pair
            return None
        self.block = yield from first_block(law.cell, start, end)
        if self.block is None:
            return [end]
        corners = (yield from plan(law, start, [end], self._plans)) if law.tuning.detours else None
        if corners:
            self.block = None
        return corners


class JogGoal:
    """Move the joints at velocities. All stop together at a joint stop or a surface."""

    mode = "jog"

    def __init__(self, velocities: Vector, tool: Pose) -> None:
        require_finite(velocities, "jog")
        self._velocities, self.target = velocities, tool

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        self.target = arm.tool
        return Demand(self._velocities, in_joints=True)
