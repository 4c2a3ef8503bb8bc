"""Whether a record was taken under feedback, and where the loop had to fight off a push."""

import numpy as np
from scipy.ndimage import label, maximum_filter1d

from lti_control.arrays import Array
from lti_control.identify.fitting.subspace import lagged, regress
from lti_control.identify.record import Mask, Record

_MOST_ROWS, _PAST = 20_000, 24
_LEAST_SHARE = 0.03
_MOST_PUSHES, _SHORT_PAST = 6, 6


def has_feedback(record: Record) -> bool:
    """Whether the inputs answer to the outputs."""
    return not record.from_rest and _feedback_share(record) > _LEAST_SHARE


def pushes(record: Record) -> Mask:
    """The rows around the few places where the outputs surprise far more than anywhere else.

    The loop answers a push with its largest inputs, which a fit would take for the cause.
    """
    Z, y = lagged(np.hstack([record.u, record.y]), _SHORT_PAST), record.y[_SHORT_PAST:]
    Z, pushed = np.column_stack([Z, np.ones(len(Z))]), np.zeros(len(y), dtype=bool)
    sample = slice(None, None, len(y) // _MOST_ROWS + 1)
    for _ in range(3):
        calm = ~pushed[sample]
        surprise = np.abs(y - Z @ regress(Z[sample][calm], y[sample][calm]))
        least = 15 * np.quantile(surprise, 0.9, axis=0) + 0.01 * np.diff(y, axis=0).std(axis=0)
        pushed = maximum_filter1d((surprise > least).any(axis=1), 4 * _SHORT_PAST + 1)
        if pushed.mean() > 0.15:
            break
    is_rare = pushed.mean() <= 0.15 and label(pushed)[1] <= _MOST_PUSHES
    return np.append(np.zeros(_SHORT_PAST, dtype=bool), pushed & is_rare)


def _feedback_share(record: Record) -> float:
    """How much of what is new in an input follows from surprises in the outputs.

    Without feedback that is none, and what chance alone would give is taken off.
    """
    record = record.part(0, _MOST_ROWS)
    u, y = record.u, record.y
    past = min(_PAST, len(record) // (10 * (u.shape[1] + y.shape[1])))
    if past < 4:
        return 0.0
    Z = np.column_stack([lagged(np.hstack([u, y]), past), np.ones(len(u) - past)])
    news = y[past:] - Z @ regress(Z, y[past:])
    surprises = np.hstack([lagged(news, past // 2), news[past // 2 :]])
    rows = len(surprises)
    own = np.column_stack([lagged(u, past + past // 2), np.ones(rows)])
    return max(_share(own, surprises, signal) for signal in u[-rows:].T)


def _share(own: Array, surprises: Array, u: Array) -> float:
    # The steps of a test signal dwarf the feedback, so only the rows between them are used.
    for _ in range(2):
        news = np.abs(u - own @ regress(own, u))
        calm = news <= np.quantile(news, 0.8)
        own, surprises, u = own[calm], surprises[calm], u[calm]
    left = [(u - X @ regress(X, u)).var() + 1e-10 for X in (own, np.hstack([own, surprises]))]
    count, spare = surprises.shape[1], max(len(u) - own.shape[1], 1)
    return float(1 - left[1] / left[0] - (count + 6 * np.sqrt(2 * count)) / spare)
