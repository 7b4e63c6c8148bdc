"""A report in plain words, and as a page."""
