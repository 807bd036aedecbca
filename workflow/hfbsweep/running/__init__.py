"""From studies to records: the plan, its jobs, and the store that they fill."""

INTERRUPTED = 130  # the exit status after Ctrl-C
