"""The contract of whatever divides by a scale from the data and rounds to a grid."""
