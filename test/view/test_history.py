import numpy as np

from lti_control.view.history import History


def batch(*times):
    return np.array([[time, 10 * time] for time in times], dtype=float)


def test_each_reader_gets_each_sample_once_and_in_order():
    history, early, late = History(), {}, {}
    history.add("y", batch(100, 101))
    assert history.news(early)["y"].tolist() == [[0, 1000], [1, 1010]]
    history.add("y", batch(101, 103, 102.9, 104))
    assert history.news(early)["y"][:, 0].tolist() == [3, 4]
    assert history.news(early) == {}
    assert history.news(late)["y"][:, 0].tolist() == [0, 1, 3, 4]


def test_a_reader_that_fell_behind_gets_only_the_latest():
    history, taken = History(), {}
    for first in range(0, 50_000, 700):
        history.add("y", batch(*range(first, first + 700)))
    times = history.news(taken)["y"][:, 0]
    assert 1000 < len(times) < 10_000
    assert times.tolist() == list(range(50_400 - len(times), 50_400))
    assert history.latest("y").tolist() == [10 * 50_399]


def test_a_clock_that_goes_back_starts_the_time_again():
    history = History()
    history.add("y", batch(100, 101))
    history.mark(101, "retuned")
    epoch = history.epoch
    history.add("y", batch(5, 6))
    assert history.epoch != epoch
    assert history.news({})["y"].tolist() == [[0, 50], [1, 60]]
    assert not history.marks


def test_a_mark_from_another_clock_goes_at_the_latest_sample():
    history = History()
    history.add("y", batch(100, 101))
    history.mark(101.25, "same clock")
    history.mark(1.7e9, "wall clock")
    assert list(history.marks) == [(1.25, "same clock"), (1, "wall clock")]
