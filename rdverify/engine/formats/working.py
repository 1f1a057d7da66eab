"""The lines of a format's derivation. x and m are in units of sigma."""

from collections.abc import Iterator

import sympy as sp

from rdverify.engine.legend import legend, named_math
from rdverify.engine.moments import check_source, integrate
from rdverify.engine.tidy import collected
from rdverify.model.formats.format import POWERS_OF_TWO, Format
from rdverify.model.formats.scales import ceiling_of, fixed_tensor_scale
from rdverify.model.source import Piece, Source
from rdverify.output.document import Block, Heading, Math, Paragraph
from rdverify.output.formulas import as_math, equation
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, symbol, x

_MOST_LISTED = 64

m, c, d = map(symbol, "mcd")
p, F, e, I, s, K, loss = map(sp.Function, "pFeIsKL")  # noqa: E741


def antiderivative(piece: Piece, stochastic: bool) -> Expr:
    """Of the squared error times the density, for the level c or between the levels c and d."""
    error = (x - c) * (d - x) if stochastic else (x - c) ** 2
    terms = zip(sp.Poly(error, x).all_coeffs()[::-1], piece.antiderivatives, strict=True)
    total = sp.expand(sum(weight * moment for weight, moment in terms), power_exp=False)
    return sp.collect(total, sorted(total.atoms(sp.Function), key=str))


class Working:
    def __init__(self, format: Format, source: Source, sigma: Expr) -> None:
        check_source(source)
        self.format, self.source, self.sigma = format, source, sigma
        self.piece, self.is_stochastic = source.pieces[-1], format.rounding == "stochastic"
        self.unit = sp.Rational(fixed_tensor_scale(format)) / sigma
        self.reach = sp.Max(-source.lower, source.upper)
        self.general = p(m) if source.is_symmetric else (p(m) + p(-m)) / 2, F(m)
        self.spelled = self.general
        if source.is_classic:
            region = Region(((m, Range(sp.S.Zero, self.reach)),))
            within = collected(integrate(sp.S.One, -m, m, source, region))
            self.spelled = self.piece.density.xreplace({x: m}), within
        self.integral = self._integral(*self.spelled)

    def _integral(self, density: Expr, within: Expr) -> Expr:
        if (size := self.format.block) is None:
            return self.sigma**2 * I(self.reach)
        errors = within ** (size - 1) * e(m) + (size - 1) * within ** (size - 2) * I(m)
        return self.sigma**2 * sp.Integral(2 * density * errors, (m, 0, self.reach))

    def blocks(self, steps: bool) -> Iterator[Block]:
        yield Paragraph(
            "R is the rate in bits and D the mean squared error. Values are in units of sigma, "
            "and p is their density."
        )
        yield from legend(self.source)
        if self.format.block and not (steps or self.source.is_classic):
            yield Paragraph("F(m) is Pr(|X| < m).")
        if steps and self.format.block:
            yield from self._conditioning()
        yield from [Heading("The distortion", 2)] * steps
        if self.format.block:
            yield Paragraph(
                "Let m be the largest magnitude in a block, e(m) the squared error of that value, "
                "and I(m) the integral of the squared error times p over (-m, m)."
            )
        else:
            yield Paragraph("I(m) is the integral of the squared error times p over (-m, m).")
        general = [self._integral(*self.general)] if steps and self.format.block else []
        yield equation([Math("D", "D"), *map(named_math, dict.fromkeys([*general, self.integral]))])
        yield from self._scale()
        yield from [Heading("The integrand", 2)] * steps
        if steps and len(self.format.levels) <= _MOST_LISTED:
            listed = ", ".join(f"{float(level):.10g}" for level in self.format.levels)
            yield Paragraph(f"The levels are {listed}.")
        yield from self._integrand()
        yield from [Heading("The rate", 2)] * steps
        share = sp.Rational(self.format._scale_bits)
        yield Paragraph(
            "The same integral, with the chance of level k in place of the squared error, gives "
            "that level's probability. The rate adds the scale's stored bits to their entropy."
        )
        more = as_math(share)
        text, latex = (f" + {more.text}", f" + {more.latex}") if share else ("", "")
        entropy = Math(f"-sum_k P_k log2(P_k){text}", rf"-\sum_k P_k \log_2 P_k{latex}")
        yield equation([Math("R", "R"), entropy])
        yield from [Heading("Values", 2)] * steps

    def _conditioning(self) -> Iterator[Block]:
        size = sp.Integer(self.format.block)
        yield Heading("The block's largest magnitude", 2)
        yield Paragraph(
            (
                f"With F(m) = Pr(|X| < m), all {size} values lie in (-m, m) with probability ",
                Math(f"F(m)^{size}", f"F(m)^{{{size}}}"),
                ". So the largest magnitude has the density",
            )
        )
        forms = (2 * size * q * G ** (size - 1) for q, G in (self.general, self.spelled))
        yield equation([as_math(sp.Function("w")(m)), *map(as_math, dict.fromkeys(forms))])
        yield Paragraph(
            f"Given m, the other {size - 1} values are independent, with the density p(x) / F(m) "
            "on (-m, m). The mean squared error of such a block is therefore"
        )
        mean = (e(m) + (size - 1) * I(m) / F(m)) / size
        yield equation([as_math(sp.Function("M")(m)), as_math(mean)])
        yield Paragraph("The distortion is the integral of w(m) M(m).")

    def _scale(self) -> Iterator[Block]:
        format, unit = self.format, as_math(self.unit)
        top = sp.Rational(abs(format._target)) if format.block else sp.S.One
        if format.scaling is None:
            lead, scale = "There is one scale:", unit
        elif format._has_wide_scale:
            lead, scale = "The block's scale is", as_math(m / top)
        else:
            kind = format.scale_dtype
            if format.scaling in POWERS_OF_TWO:
                inner = as_math(m / (self.unit * sp.Rational(ceiling_of(format))))
                lead = f"Within the range of {kind}, the block's scale is the step function"
                scale = Math(
                    f"2^ceil(log2({inner.text}))",
                    rf"2^{{\left\lceil \log_2 {inner.latex} \right\rceil}}",
                )
            else:
                inner = as_math(m / (self.unit * top))
                lead = f"With round() the nearest value of {kind} above 0, the block's scale is"
                scale = Math(f"round({inner.text})", rf"\mathrm{{round}}\left({inner.latex}\right)")
            if self.unit != 1:
                scale = Math(f"({unit.text}) {scale.text}", rf"{unit.latex} \cdot {scale.latex}")
        yield Paragraph(lead)
        yield equation([Math("s", "s"), scale])

    def _integrand(self) -> Iterator[Block]:
        if self.is_stochastic:
            yield Paragraph(
                "Between neighbouring levels c and d, each times s, the mean squared error is "
                "L(x) = (x - c)(d - x). Past an outermost level c it is the same with d = c and "
                "the other sign. I(m) is the sum over these stretches (a, b), cut to (-m, m), of"
            )
        else:
            yield Paragraph(
                (
                    "Let c be a level times s. Its cell (a, b) reaches halfway to the next levels, "
                    "and there the squared error is ",
                    Math("L(x) = (x - c)^2", "L(x) = (x - c)^2"),
                    ". I(m) is the sum over the cells, cut to (-m, m), of",
                )
            )
        a, b = symbol("a"), symbol("b")
        yield equation([as_math(sp.Integral(loss(x) * p(x), (x, a, b))), as_math(K(b) - K(a))])
        for piece in self.source.pieces:
            ends = [x > piece.lower] * piece.lower.is_finite + [
                x < piece.upper
            ] * piece.upper.is_finite
            if ends:
                listed = [part for end in ends for part in (" and ", named_math(end))]
                yield Paragraph(("On the part of a cell with ", *listed[1:], ":"))
            yield equation([as_math(K(x)), named_math(antiderivative(piece, self.is_stochastic))])
        if self.format.block:
            is_signed = self.format.scaling == "signed-max"
            side = m if self.format._target > 0 else -m
            either = (p(m), p(-m)) if not self.source.is_symmetric else (1, 1)
            mean = (either[0] * loss(m) + either[1] * loss(-m)) / sum(either)
            extreme = loss(side) if is_signed else mean
            if is_signed and not self.source.is_symmetric:
                yield Paragraph(
                    "The scale s has either sign, so I(m) is the mean of the two sums, with the "
                    "weights p(m) and p(-m) for the sign of the extreme value."
                )
            yield Paragraph(
                "The scale's sign puts the extreme value on one side:"
                if is_signed
                else "The extreme value has either sign:"
            )
            yield equation([as_math(e(m)), as_math(extreme)])
