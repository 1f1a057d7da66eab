"""A user's own subclass of `Claim`, and claims as plain data."""

import dataclasses
import pickle
import threading
from typing import Generic, TypeVar

from rdverify import Identity, Outcome, verify
from rdverify.claims.claim import Claim

T = TypeVar("T")


class Threaded(Claim):
    def check(self, effort):
        other = threading.Thread(target=verify, args=[Identity("inner", 1, 1)], daemon=True)
        other.start()
        other.join(15)
        return Outcome("refuted" if other.is_alive() else "supported", "own", "")


class Static(Claim, Generic[T]):
    @staticmethod
    def check(effort):
        return Outcome("supported", "own", "")


def test_it_may_wait_for_a_thread_that_calls_rdverify_and_has_no_default_limit():
    assert verify(Threaded("own"))["own"].verdict == "supported"
    assert not Threaded("own").is_proof


def test_it_may_be_generic_and_its_check_static():
    assert verify(Static[int]("own"))["own"].verdict == "supported"


def test_a_subclass_of_a_proof_is_a_proof():
    class Own(Identity):
        pass

    assert Own("own", 1, 1).is_proof


def test_a_claim_has_only_the_fields_that_it_is_given_and_can_be_pickled():
    claim = Identity("a", 1, 1)
    assert not [field for field in dataclasses.fields(claim) if field.name.startswith("_")]
    assert pickle.loads(pickle.dumps(verify(claim)))["a"].claim == claim
