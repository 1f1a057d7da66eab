"""Tables in source code. Nothing is run, and a table is read whole or carries its fault."""
