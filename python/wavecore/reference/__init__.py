"""A plain NumPy and SciPy twin of each compiled kernel, for reading and for the tests.

The twins follow the equations, check nothing and are slow. They share no code with the core.
"""
