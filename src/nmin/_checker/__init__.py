"""Checks a saved result against its instance, for an assessor to read in one sitting.

It shares the reading of the instance with the planner, and nothing else: not the translation of
the structure, not the search, not a formula.
"""
