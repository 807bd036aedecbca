# `hfbsweep` gives Snakemake this profile first, so that yours override it key by key.
scheduler: greedy  # the default solves an integer program before each start
keep-going: true
rerun-incomplete: true
show-failed-logs: true
