"""What a scheme gives meaning to: D, R, the levels, the probabilities, and expectations."""

import re
from collections.abc import Sequence
from itertools import combinations

import sympy as sp

from rdverify.engine.cases import Case, derive_cases
from rdverify.engine.derivation import domain_of
from rdverify.engine.expectation import XHAT, X, expectation
from rdverify.errors import UndecidedError
from rdverify.latex.mean.formats import FormatScheme
from rdverify.model.scheme import Parameter, Scheme
from rdverify.model.source import Source
from rdverify.prover.guarded import Guarded
from rdverify.symbolic import symbols
from rdverify.symbolic.assumptions import region_of
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, sigma


class Quantities:
    """These raise `Split` unless the scheme's formulas have one case on the region."""

    def __init__(
        self, scheme: Scheme | None, source: Source, region: Region, sigma: Expr = symbols.sigma
    ) -> None:
        self.scheme, self.source, self.region, self.sigma = scheme, source, region, sigma

    @property
    def parameter_names(self) -> list[str]:
        return ["sigma", *(p.name for p in (self.scheme.parameters if self.scheme else ()))]

    def held_by_function(self) -> list[str]:
        """The parameters that D(.) and R(.) do not take as their argument."""
        argument = found[0].name if (found := self._as_function()) else None
        return [name for name in self.parameter_names if name != argument]

    def on(self, region: Region) -> "Quantities":
        return Quantities(self.scheme, self.source, region, self.sigma)

    def _case(self) -> Case:
        assert self.scheme is not None
        if isinstance(self.scheme, FormatScheme):
            raise UndecidedError(f"of {self.scheme.name}, only D, R and its mean errors are known")
        cases = derive_cases(self.scheme, self.source)
        for case in cases:
            if len(cases) == 1 or all(self.region.holds(c) for c in case.region.conditions()):
                return case
        raise UndecidedError(f"{self.scheme.title} is no quantizer on a part of this domain")

    def lookup(self, name: str) -> Expr | None:
        if self.scheme is None:
            return None
        if name in ("D", "R") and isinstance(self.scheme, FormatScheme):
            field = "rate" if name == "R" else "distortion"
            return self.scheme.quantity(field, self.source, self.sigma)
        if name in ("D", "R"):
            return _quantity(name, self._case())
        if (match := re.fullmatch(r"([ps])_(\d{1,3})", name)) and int(match[2]) < len(
            self.scheme.cells
        ):
            case, cell = self._case(), int(match[2])
            level = case.levels[cell]
            return (
                case.probabilities[cell]
                if match[1] == "p"
                else None
                if level is None
                else sigma * level
            )
        return None

    def _as_function(self) -> tuple[Parameter, Scheme] | None:
        """The scheme's one parameter with no default, and the scheme with that left free."""
        assert self.scheme is not None
        own = self.scheme
        groups = ([p for p in ps if p.default is None] for ps in (own.free, own.parameters))
        chosen = next((group for group in (*groups, own.free) if len(group) == 1), None)
        if chosen is None:
            return None
        others = {s.name: value for s, value in own.fixed if s != chosen[0].symbol}
        return chosen[0], Scheme(own.name, own.edges, own.cells, own.parameters).fix(**others)

    def span(self) -> Range | None:
        """Where D and R are functions of that parameter."""
        if (found := self._as_function()) is None:
            return None
        domain, _ = region_of(domain_of(derive_cases(found[1], self.source)))
        return domain.range(found[0].symbol)

    def at(self, name: str, point: Expr) -> Expr | None:
        """D or R at a value of that parameter."""
        if (found := self._as_function()) is None:
            return None
        parameter, scheme = found
        if not point.free_symbols:
            fixed = scheme.fix(**{parameter.name: point})
            return _quantity(name, derive_cases(fixed, self.source)[0])
        for case in derive_cases(scheme, self.source):
            conditions = (c.xreplace({parameter.symbol: point}) for c in case.region.conditions())
            if all(self.region.holds(self.region.resolve(c)) for c in conditions):
                return _quantity(name, case).xreplace({parameter.symbol: point})
        raise UndecidedError(f"the argument of {name} leaves the range of {parameter.name}")

    def entropy(self) -> Guarded | None:
        """H of the reconstruction: the rate, unless values are kept or two levels meet."""
        if not self.scheme or self._case().extra_bits != 0:
            return None
        levels = {out.code: out.value for span in self._case().spans for out in span.outputs}
        # Two centroids never meet, since each lies in its own cell. A given level's code is itself.
        given = {code for code in levels if isinstance(code, sp.Basic)}
        pairs = ((a, b) for a, b in combinations(levels, 2) if given & {a, b})
        gaps = dict.fromkeys((levels[a] - levels[b]).as_content_primitive()[1] for a, b in pairs)
        return Guarded(self._case().rate, tuple((g, Need.APART) for g in gaps if not g.is_nonzero))

    def mean(self, f: Expr, needs: Sequence[Guard] = ()) -> Guarded:
        """`needs` are the guards in X and its reconstruction that `f` had as it was written."""
        if isinstance(self.scheme, FormatScheme):
            if any(guard.has(XHAT) for guard, _ in needs) or (needs and f.has(XHAT)):
                raise UndecidedError("a format's mean cannot hold a logarithm, root or denominator")
            if f.has(XHAT):
                return Guarded(self.scheme.mean(f, self.source, self.sigma))
            return expectation(f, None, self.source, self.region, self.sigma, needs)
        if self.scheme and f in ((X - XHAT) ** 2, (XHAT - X) ** 2) and not needs:
            return Guarded(_quantity("D", self._case()))
        spans = self._case().spans if self.scheme else None
        return expectation(f, spans, self.source, self.region, self.sigma, needs)


def _quantity(name: str, case: Case) -> Expr:
    return case.rate if name == "R" else sigma**2 * case.distortion
