"""From a document to claims, and their verdicts."""
