"""From a few buoys to maps, after Chen et al.

`chain` joins a sea-state model to the `surrogate`. That reads a `hindcast` on its `mesh`, reduces
each field to `patterns`, and fits a `station_map` from one of the `learners`. `dataset` lays out
the result.
"""
