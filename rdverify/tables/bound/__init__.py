"""The rate-distortion function of any source, between two bounds. docs/bound.md has the proofs.

Inside this folder sigma is 1 and rates are in nats. A slope s stands for the point of the curve
where dR/dD = -s, and its width 1 / sqrt(2s) is the length over which a test channel blurs.
"""
