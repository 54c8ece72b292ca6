"""A small library for simulating random processes.

Import the module that you need, as in ``from helpers.sim import processes``. Everything random
takes a `numpy.random.Generator`, and a parameter's name says whether it is a rate or a mean.
"""
