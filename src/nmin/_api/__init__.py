"""The public functions: each reads its arguments, calls the rooms below, and builds a result."""
