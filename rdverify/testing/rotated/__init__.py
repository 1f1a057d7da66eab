"""The checks of quantizers that rotate first."""
