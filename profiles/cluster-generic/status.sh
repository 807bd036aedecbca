#!/bin/sh
# hfbsweep's status command: status.sh [sbatch|qsub|bsub] JOB prints running, success or failed.
# JOB is what the submit command printed.
#
# A job that the scheduler has forgotten counts as a success: the run then looks for its
# output, and tries again without it. A scheduler that does not answer is asked again later,
# but one that cannot be asked at all stops the run.

if [ $# -gt 1 ]; then
    submit=$1
    shift
else
    submit=$(command -v qsub || command -v sbatch || command -v bsub)
fi
number=$(printf '%s\n' "$1" | sed 's/^[^0-9]*\([0-9]*\).*/\1/')

give_up() {
    echo "hfbsweep: cannot ask for job $number: $1, or give --cluster-generic-status-cmd" >&2
    exit 1
}

need() {
    command -v "$1" >/dev/null || give_up "there is no $1; put it on the PATH"
}

slurm() {
    need squeue
    unset $(env | sed -n 's/^\(SQUEUE_[A-Z0-9_]*\)=.*/\1/p') # these would hide the job
    case $1 in *\;*) cluster=--clusters=${1#*;} ;; esac
    case $(squeue --noheader --all --states=all --format=%T $cluster --jobs="$number" 2>&1 && echo .) in
        *COMPLETED* | *"Invalid job id"* | .) echo success ;;
        *FAIL* | *CANCELLED* | *TIMEOUT* | *OUT_OF_MEMORY* | *PREEMPTED* | *DEADLINE*) echo failed ;;
        *) echo running ;;
    esac
}

pbs() {
    answer=$(qstat -f "$1" 2>&1)
    # PBS Pro's history. A job that was moved to another server stays in state M when it ends.
    case $answer in *"has finished"*) answer="$answer $(qstat -x -f "$1" 2>&1)" ;; esac
    case $answer in
        *"job_state = "[CFMX]*xit_status" = "[!0]*) echo failed ;;
        *"job_state = M"*xit_status* | *"job_state = M"*"substate = 92"*) echo success ;;
        *"job_state = "[CFX]* | *"Unknown Job"* | *"has finished"*) echo success ;;
        *"job_state = "*) echo running ;;
        *) grid_engine ;; # its commands have the same names, and it need not set SGE_ROOT
    esac
}

grid_engine() {
    answer=$(qstat -j "$number" 2>&1)
    case $answer in
        *"do not exist"*) echo success ;;
        *"error reason"*) # such a job would stay in the queue for ever
            reason=$(printf '%s\n' "$answer" | sed -n 's/^error reason[ 0-9]*: *//p')
            echo "hfbsweep: job $number could not start: $reason" >&2
            qdel "$number" >/dev/null 2>&1 || echo "hfbsweep: delete job $number yourself" >&2
            echo failed
            ;;
        *"set the environment variable SGE_ROOT"*) give_up "qstat needs SGE_ROOT; set it" ;;
        *) echo running ;;
    esac
}

lsf() {
    need bjobs
    case $(bjobs -noheader -o stat "$number" 2>&1) in
        DONE* | *"is not found"*) echo success ;;
        EXIT* | ZOMBI*) echo failed ;;
        *) echo running ;;
    esac
}

case ${submit##*/} in
    sbatch) slurm "$1" ;;
    bsub) lsf ;;
    *) need qstat && if [ -n "$SGE_ROOT" ]; then grid_engine; else pbs "$1"; fi ;;
esac
