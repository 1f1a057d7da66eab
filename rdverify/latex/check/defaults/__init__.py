"""What a verdict rests on that no directive states, and whether it may stand in a document.

The text is not understood. A verdict stands on a default only if the text never mentions that
thing, or confirms the default, or the verdict is the same under the rival readings.
"""
