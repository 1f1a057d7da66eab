"""The error of quantizers that rotate first."""
