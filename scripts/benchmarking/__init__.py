"""What benchmark.py and reproduce_thesis.py share: measured runs, their journal, and tables made from it."""
