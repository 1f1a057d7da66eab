"""The largest vector quantizers. They stand apart so that reading them does not load Numba."""

MAX_DIM = 4_096
MAX_CELLS = 16_384
MAX_CODEBOOK_VALUES = 1 << 20
