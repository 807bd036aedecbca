# Read on every run, local or not.
scheduler: greedy  # the default solves an integer program before each start
keep-going: true
rerun-incomplete: true
show-failed-logs: true
