"""This package carries out a run.

session.py is what the Snakefile talks to. plan.py cuts the work into jobs, jobs.py is what each of
them runs, and summary.py has the last word.
"""
