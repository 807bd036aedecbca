# For any scheduler with a submit command. As written, PBS Pro; edit the two commands for yours.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -j oe -o results/logs
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=00:{resources.runtime}:00
cluster-generic-cancel-cmd: qdel  # becomes scancel or bkill if the submit command is sbatch or bsub
cluster-generic-status-cmd: status.sh  # asks Slurm, PBS, Grid Engine or LSF, as the submit command says
jobs: 100
local-cores: 2  # tables and plots are made where Snakemake runs
retries: 2
latency-wait: 60
