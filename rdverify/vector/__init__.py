"""CLG, the training of vector quantizers, and sweeps."""
