import threading
import time

import mpmath
import pytest
from flint import ctx

from rdverify import AllOf, Computed, Identity, MatchesSamples, Outcome, verify
from rdverify.claims.allowance import DefaultLimit
from rdverify.timelimit import OutOfTimeError, within
from rdverify.turns import working_precision


def spin():
    while True:
        try:  # noqa: SIM105
            time.sleep(0.001)
        except Exception:
            pass


def test_the_time_limit_stops_work_in_any_thread():
    stopped = []

    def run():
        with pytest.raises(OutOfTimeError):
            within(0.05, spin)
        stopped.append(True)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(20)
    assert stopped
    assert within(5, lambda: 7) == 7


def test_an_outer_limit_passes_through_an_inner_one():
    with pytest.raises(OutOfTimeError, match=r"0\.05 s"):
        within(0.05, lambda: within(60, spin))


def test_the_rest_of_a_limit_goes_by_that_limit_s_name():
    with pytest.raises(OutOfTimeError, match=r"0\.05 s"):
        within(0.05, lambda: within(0.0499, spin), extra=60)


def test_the_time_limit_holds_when_a_finalizer_swallows_its_interrupt():
    class Spins:
        def __del__(self):
            while True:
                pass

    def work():
        Spins()
        while True:
            pass

    with pytest.raises(OutOfTimeError):
        within(0.05, work)


def test_a_limit_that_is_given_covers_every_claim_and_the_default_only_proofs():
    def slow(effort):
        time.sleep(0.6)
        return Outcome("supported", "own", "")

    sampled = AllOf("parts", [Identity("a", 1, 1), MatchesSamples("b", "scaled-sign")])
    assert [claim.is_proof for claim in (sampled, *sampled.parts)] == [False, True, False]
    assert verify(Computed("slow", slow), time_limit=DefaultLimit(0.01)).exit_code == 0
    (stopped,) = verify(Computed("spin", lambda effort: spin()), time_limit=0.01).claims
    assert stopped.verdict == "undecided"
    assert stopped.evidence == "Stopped at the time limit of 0.01 s."


def test_a_verdict_outlives_its_explanation_but_only_the_claim_itself_can_settle_it():
    def explains(effort):
        settles.settle(Outcome("refuted", "own", "found"))
        spin()

    settles, other = Computed("settles", explains), Computed("other", explains)
    report = verify(settles, other, time_limit=0.01)
    assert [checked.verdict for checked in report.claims] == ["refuted", "undecided"]


def test_a_claim_that_exits_is_no_pass():
    def leaves(effort):
        raise SystemExit(0)

    assert verify(Computed("leaves", leaves)).exit_code == 3


def leave_blocks_open():
    """As if the interrupt had landed just after each block was entered."""
    working_precision(999).__enter__()
    spin()


def test_an_interrupt_leaks_neither_the_turn_nor_a_precision():
    with pytest.raises(OutOfTimeError):
        within(0.02, leave_blocks_open)
    assert ctx.prec == 53
    other = threading.Thread(target=lambda: verify(Identity("a", 1, 1)), daemon=True)
    other.start()
    other.join(60)
    assert not other.is_alive()
    with working_precision(100):
        with pytest.raises(OutOfTimeError):
            within(0.02, lambda: (mpmath.workprec(200).__enter__(), leave_blocks_open()))
        assert (ctx.prec, mpmath.mp.prec) == (100, 53)
