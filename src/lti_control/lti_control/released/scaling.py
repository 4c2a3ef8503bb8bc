"""Fitting a joint velocity into bounds without changing the tool's direction.

This is saturation in the null space (Flacco, De Luca and Khatib), walked as one path that never
leaves the bounds.
"""

from operator import mul, sub

from lti_control.arm.kinematics.poses import Vector, advance
from lti_control.arrays import Array

# A joint that takes less part in the null space would be relieved only by wild motion of others.
LEAST_RELIEF = 0.02
# Beyond this multiple, a wanted motion is too small to give a direction.
WIDEST_SCALE = 100.0


def reach(start: Vector, step: Vector, low: Vector, high: Vector) -> tuple[float, int]:
    """The largest share of `step`, up to 1, that stays in bounds, and the joint that ends it."""
    share, binding = 1.0, -1
    for joint, move in enumerate(step):
        if move > 1e-12:
            room = high[joint] - start[joint]
            if room < share * move:
                share, binding = room / move, joint
        elif move < -1e-12:
            room = low[joint] - start[joint]
            if room > share * move:
                share, binding = room / move, joint
    return (share if share > 0 else 0.0), binding


def fit(
    start: Vector, step: Vector, N: Array | None, low: Vector, high: Vector
) -> tuple[Vector, float, int]:
    """Add as much of the tool motion of `step` to `start` as the bounds allow.

    A joint that meets its bound stays there, and the spare joints make up for it through the
    null-space projector N. Returns the sum, the share achieved and the joint that ended it, or -1.
    """
    left = 1.0
    relieved: list[tuple[Array, float]] = []
    while True:
        share, joint = reach(start, step, low, high)
        start = advance(start, step, share)
        if joint < 0:
            return start, 1.0, -1
        left *= 1 - share
        if N is None:
            return start, 1 - left, joint
        # The joint's column of N, less the motions that would disturb joints already held
        spare = N[joint]
        for earlier, weight in relieved:
            spare = spare - earlier * (earlier[joint] / weight)
        weight = float(spare[joint])
        if weight < LEAST_RELIEF:
            return start, 1 - left, joint
        relieved.append((spare, weight))
        rest, back = 1 - share, step[joint] / weight
        step = [rest * (step[index] - back * part) for index, part in enumerate(spare.tolist())]


def keep_direction(
    wanted: Vector, N: Array | None, last: Vector, change: Vector, slowest: Vector, fastest: Vector
) -> tuple[Vector | None, float]:
    """The velocity within `change` of `last` that moves the tool in the direction of `wanted`.

    Returns it with its share of the wanted tool speed, or None if the tool cannot turn so fast.
    """
    low, high = [], []
    for joint, v in enumerate(last):
        down, up, floor, ceiling = (
            v - change[joint],
            v + change[joint],
            slowest[joint],
            fastest[joint],
        )
        low.append(down if down > floor else floor if floor < up else up)
        high.append(up if up < ceiling else ceiling if ceiling > down else down)
    if N is None:
        spare, motion = [0.0] * len(last), wanted
    else:
        spare, motion = N.dot(last).tolist(), advance(wanted, N.dot(wanted).tolist(), -1.0)
    # low <= spare + scale * motion <= high
    least, most = -WIDEST_SCALE, WIDEST_SCALE
    for joint, move in enumerate(motion):
        move = move or 1e-300
        one, other = (low[joint] - spare[joint]) / move, (high[joint] - spare[joint]) / move
        if move < 0:
            one, other = other, one
        least, most = one if one > least else least, other if other < most else most
    if least <= most:
        scale = min(max(1.0, least), most)
        velocity = advance(spare, motion, scale)
    elif N is None:
        return None, 0.0
    else:
        # The turn alone is too much for some joint, so keep the speed and let the others help.
        scale = min(1.0, sum(map(mul, last, motion)) / (sum(map(mul, motion, motion)) + 1e-300))
        turn = list(map(sub, advance(spare, motion, scale), last))
        velocity, _, joint = fit(last, turn, N, low, high)
        if joint >= 0:
            return None, 0.0
    if N is not None:
        rest = N.dot(list(map(sub, wanted, velocity))).tolist()
        velocity = advance(velocity, rest, reach(velocity, rest, low, high)[0])
    return velocity, max(scale, 0.0)
