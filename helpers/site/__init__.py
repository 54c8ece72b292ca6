"""The course as a static book, made from the notebooks' stored outputs. Nothing is run."""
