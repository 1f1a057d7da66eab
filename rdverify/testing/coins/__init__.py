"""The law of a random subject: one record of its tosses, and the tests that read it."""
