"""Working out what a subject is, from what it does."""
