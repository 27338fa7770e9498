"""What fails a system: its logic, the weakest cut set, lists of sets and counts of paths."""
