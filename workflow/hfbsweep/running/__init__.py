"""A run: its plan, its jobs, and what Snakemake and a scheduler are told."""

INTERRUPTED = 130  # the exit status after Ctrl-C
CANNOT_WRITE, DISK_FULL = 73, 74  # those of a job that could not save its files
FOLDER_VARIABLE = "HFBSWEEP_FOLDER"  # where a job works, if a module has a prefix
