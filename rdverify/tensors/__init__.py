"""`measure`: reading tensor files, and what the schemes do on them."""
