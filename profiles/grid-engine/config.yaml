# For Grid Engine. Edit the submit command if your parallel environment is not called smp.
executor: cluster-generic
# h_vmem counts for each slot, so a job of several threads gets more than it needs.
cluster-generic-submit-cmd: >-
  qsub -terse -V -cwd -S /bin/sh -j y -o results/logs/ -pe smp {threads}
  -l h_rt=0:{resources.runtime}:0,h_vmem={resources.mem_mb}M
cluster-generic-cancel-cmd: qdel
cluster-generic-status-cmd: status.sh  # that of ../cluster-generic, unless you put one here
jobs: 100
local-cores: 2  # tables and plots are made where Snakemake runs
retries: 2
latency-wait: 60
