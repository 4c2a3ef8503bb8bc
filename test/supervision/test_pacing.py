from lti_control.supervision.pacing import PATIENCE, Pacing

TICK = 0.01


def samples_sent(pacing, start, seconds, command_every):
    """Tick as the node does, with a command on every so many ticks."""
    sent = 0
    for tick in range(1, round(seconds / TICK) + 1):
        now = start + tick * TICK
        if command_every and tick % command_every == 0:
            pacing.answer(now)
        sent += pacing.advance(now)
    return sent


def connected():
    pacing = Pacing(hold=True, now=0.0)
    assert samples_sent(pacing, 0.0, 1.0, command_every=1) == 100
    assert pacing.connected
    assert not pacing.holding
    return pacing


def test_repeated_stop_commands_do_not_release_the_hold():
    pacing = Pacing(hold=True, now=0.0)
    assert samples_sent(pacing, 0.0, 10.0, command_every=10) > 100
    assert pacing.holding


def test_time_waits_for_a_late_answer():
    pacing = connected()
    assert samples_sent(pacing, 1.0, PATIENCE / 2, command_every=0) == 0
    assert samples_sent(pacing, 1.0 + PATIENCE / 2, 1.0, command_every=1) == 100


def test_time_runs_on_without_a_controller():
    pacing = connected()
    samples_sent(pacing, 1.0, PATIENCE + 0.1, command_every=0)
    assert samples_sent(pacing, 1.1 + PATIENCE, 1.0, command_every=0) == 100
    assert not pacing.holding


def test_a_guard_does_not_slow_time_for_long():
    pacing = connected()
    samples_sent(pacing, 1.0, 1.0, command_every=10)
    assert samples_sent(pacing, 2.0, 1.0, command_every=10) == 100
