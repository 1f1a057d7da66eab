"""What the bounds promise, and how far they are worked out."""

import math

AGREEMENT = 1e-4
# Outside these rates, in nats, the bounds are those that the nearer end implies.
LEAST_RATE, MOST_RATE = 1e-3 * math.log(2), 6 * math.log(2)
MAX_ROWS = 500
FLOAT64_DIGITS = 8
MAX_RATE = 3_000
