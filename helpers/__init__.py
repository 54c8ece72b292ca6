"""simcourse."""
