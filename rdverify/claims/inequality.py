"""`Inequality`: the claim that one formula is above another on a whole domain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from rdverify.claims.evidence import (
    DOMAIN_CHECK,
    PROVER,
    describe_domain,
    describe_work,
    refutation,
    where_negative,
)
from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import unknown_name
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Formula, Guarded
from rdverify.prover.inequalities import prove_greater
from rdverify.prover.signs import (
    Fails,
    first_point,
)
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import INFINITE

_RELATIONS = ("<", "<=", ">", ">=")


@dataclass(frozen=True)
class Inequality(FormulaClaim):
    """``left relation right`` on the whole domain, where `relation` is <, <=, > or >=."""

    left: Formula
    relation: str
    right: Formula

    def _formulas(self) -> Sequence[Formula]:
        if self.relation not in _RELATIONS:
            raise unknown_name("relation", str(self.relation), _RELATIONS)
        return self.left, self.right

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        order = 1 if ">" in self.relation else -1
        big, small = formulas[::order]
        variables = big.value.free_symbols | small.value.free_symbols
        first_point(region, variables)
        try:
            prove_greater(big, small, "=" not in self.relation, region, work)
        except Fails as failure:
            outcome = refutation(failure, order)
            is_plain = outcome.method != DOMAIN_CHECK and not sp.Tuple(*failure.sides).has(
                *INFINITE
            )
            stretches = is_plain and where_negative(big.value - small.value, region, work)
            more = f" It fails for {stretches}." * bool(stretches)
            return replace(outcome, evidence=outcome.evidence + more)
        evidence = f"It holds{describe_domain(region, variables)}. {describe_work(work)}"
        return Outcome(Verdict.PROVED, PROVER, evidence)
