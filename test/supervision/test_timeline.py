import numpy as np
import pytest

from lti_control.loop.input_log import InputLog
from lti_control.supervision.timeline import EARLY, FIRST, OLD, REPEAT, Timeline

DT = 10_000_000
START = 1_700_000_000 * 10**9


def place(stamps, arrivals=None):
    timeline = Timeline(0.01, thin=True)
    arrivals = stamps if arrivals is None else arrivals
    pairs = zip(stamps, arrivals, strict=True)
    return [timeline.place(int(stamp), int(arrival)) for stamp, arrival in pairs], timeline


def test_gaps_repeats_and_stragglers():
    stamps = [START + k * DT for k in (0, 1, 1, 4, 2, 3, 5)]
    assert place(stamps)[0] == [FIRST, 1, REPEAT, 3, OLD, OLD, 1]


@pytest.mark.parametrize("stamped", [1.0, 0.7, 0.0])
def test_jitter_counts_one_sample_for_each_message(stamped):
    rng = np.random.default_rng(0)
    times = START + ((np.arange(2000) + rng.uniform(-0.3, 0.3, 2000)) * DT).astype(int)
    counts, timeline = place(times * (rng.random(2000) < stamped), times)
    assert counts[20:] == [1] * 1980
    assert not timeline.rate_misfit()


@pytest.mark.parametrize("speed", [0.25, 0.7, 1.4, 2, 10])
def test_any_rate_advances_the_model_in_step_with_time_and_is_reported(speed):
    counts, timeline = place([START + round(k * DT / speed) for k in range(3000)])
    assert min(counts[1:]) >= EARLY
    assert sum(counts[1000:]) == pytest.approx(2000 / speed, abs=2)
    assert f"{100 * speed:.3g} Hz" in timeline.rate_misfit()


def test_lost_messages_are_not_taken_for_a_slow_sensor():
    rng, timeline = np.random.default_rng(0), Timeline(0.01, thin=True)
    for k in np.flatnonzero(rng.random(5000) > 0.2).tolist():
        timeline.place(START + k * DT, k * DT)
        assert not timeline.rate_misfit()


def test_a_clock_that_goes_back_starts_again_but_one_stray_message_does_not():
    stamps = [START + k * DT for k in (500, 501, 0, 502, 1, 2, 3)]
    assert place(stamps, range(7))[0] == [FIRST, 1, OLD, 1, OLD, FIRST, 1]


def test_a_small_step_back_starts_again_once_it_lasts():
    stamps = [START + k * DT for k in (30, *range(20))]
    counts, _ = place(stamps, [k * DT for k in range(21)])
    assert counts[1:] == [OLD] * 12 + [FIRST] + [1] * 7


def test_each_missed_sample_gets_the_control_that_was_acting():
    log = InputLog([0], 0.01)
    log.restart(START)
    for k in (2, 0, 0, 4):
        log.add(START + k * DT, [10 + k], 0)
    assert log.advance(START + 4 * DT, 4) == [[10], [10], [12], [12]]
    log.add(START + DT, [11], 0)
    assert log.advance(START + 6 * DT, 2) == [[14], [14]]


def test_a_stop_acts_from_when_it_arrived():
    log = InputLog([0], 0.01)
    log.restart(START)
    log.add(START, [7], 0)
    log.add(None, [0], 2 * DT)
    log.add(None, [0], 3 * DT)
    assert log.advance(START + 4 * DT, 4) == [[7], [7], [0], [0]]


def test_only_silence_at_the_first_skipped_message_means_lockstep():
    def sender_waits(count, stamp_of):
        arrivals = [START + k * DT // 10 for k in range(count)]
        counts, timeline = place(map(stamp_of, arrivals), arrivals)
        assert counts[-1] == EARLY
        assert not timeline.sender_waits(arrivals[-1] + DT)
        return timeline.sender_waits(arrivals[-1] + 20 * DT)

    first = place([START + k * DT // 10 for k in range(9)])[0].index(EARLY) + 1
    assert sender_waits(first, lambda arrival: arrival)
    assert sender_waits(first, lambda _arrival: 0)
    assert not sender_waits(first, lambda arrival: arrival - START + 1)
    assert not sender_waits(first + 1, lambda arrival: arrival)
