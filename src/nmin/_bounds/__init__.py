"""From N_min to a failure probability: the closed forms and the exact bound."""
