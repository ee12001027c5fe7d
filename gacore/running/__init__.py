"""From an algorithm and a problem to results: jobs, the generation loop, workers, and what is saved."""
