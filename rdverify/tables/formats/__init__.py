"""Tables of formats, and of several schemes or sigmas side by side."""
