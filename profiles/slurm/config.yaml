# Each batch asks for the memory and time that its points should need, and for more on a retry.
executor: slurm
jobs: 100
local-cores: 2  # tables and plots are made where Snakemake runs
retries: 2
latency-wait: 60
# If your cluster needs them:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
