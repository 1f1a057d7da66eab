from typing import NamedTuple
from flint import arb
class Tail(NamedTuple):
    height: arb
    mass: arb
    first: arb
def tails_above(density, points):
    return [Tail(*density.row(t)) for t in points]
