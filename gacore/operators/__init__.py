"""The parts that algorithms are made of: plain functions on arrays whose first axis is the run."""
