"""What stops an integrand stops Arb's quadrature."""

from itertools import count

import pytest
from flint import arb

from rdverify.prover.integrals.quadrature import integrate_between


def test_an_interrupt_inside_the_quadrature_comes_out_as_itself():
    class Interrupt(BaseException):
        pass

    calls = count()

    def integrand(z):
        if next(calls) == 12:
            raise Interrupt
        return z.exp()

    with pytest.raises(Interrupt):
        integrate_between(integrand, arb(0), arb(1), 30)
