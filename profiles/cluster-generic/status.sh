#!/bin/sh
# hfbsweep's status command: status.sh [sbatch|qsub|bsub] JOB prints running, success or failed.
# JOB is what the submit command printed. All that the user should know goes to standard error.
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

tell() {
    echo "hfbsweep: job $number" $1 >&2 # without quotes, a scheduler's lines become one
}

# The job may yet go on, but not by itself or not soon.
waits() {
    tell "$1; the run waits for it, and Ctrl-C cancels it"
    echo running
}

# The job would stay in the queue for ever. What follows the reason is the command that deletes it.
cannot_start() {
    tell "could not start: $1"
    shift
    "$@" >/dev/null 2>&1 || tell "is still in the queue; delete it yourself"
    echo failed
}

slurm() {
    need squeue
    unset $(env | sed -n 's/^\(S\(QUEUE\|ACCT\|CANCEL\)_[A-Z0-9_]*\)=.*/\1/p') # they hide jobs
    case $1 in
        *\;*) cluster=--clusters=${1#*;} ;;
        *" on cluster "*) cluster=--clusters=${1##* } ;;
    esac
    answer=$(squeue --noheader --all --states=all '--format=%T|%r' $cluster --jobs="$number" 2>&1)
    case $?$answer in
        0* | *"Invalid job id"*) is_answered=yes ;;
    esac
    line=$(printf '%s\n' "$answer" | sed -n "s/^$number|//; /^[A-Z_]\{2,\}\(|\|\$\)/p")
    # The queue knows best. Only the accounts remember how a job has ended that it has forgotten.
    [ -n "$line" ] || line=$(sacct -X --noheader --parsable2 --format=JobIdRaw,State $cluster \
        --jobs="$number" 2>/dev/null | sed -n "s/^$number|//p")
    state=${line%%|*}
    case $state in
        "") if [ "$is_answered" ]; then echo success; else waits "gets no answer: $answer"; fi ;;
        COMPLETED) echo success ;;
        BOOT_FAIL | CANCELLED* | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT)
            tell "has ended as $state"
            echo failed
            ;;
        CONFIGURING | COMPLETING | EXPEDITING | POWER_UP_NODE | REQUEUED | REQUEUE_FED | RESIZING | \
            RUNNING | SIGNALING | STAGE_OUT | UPDATE_DB) echo running ;;
        PENDING) slurm_pending "${line#"$state"}" ;;
        LAUNCH_FAILED | RECONFIG_FAIL) cannot_start "it is $state" scancel $cluster "$number" ;;
        REQUEUE_HOLD | RESV_DEL_HOLD | SPECIAL_EXIT) waits "is held as $state, until it is released" ;;
        REVOKED | STOPPED | SUSPENDED) waits "is $state" ;;
        *) waits "is in the unknown state $state" ;;
    esac
}

slurm_pending() {
    reason=${1#|}
    case $reason in
        "" | None | Priority | Resources | BeginTime | Cleaning | Dependency | Prolog | WaitingFor*)
            echo running
            ;;
        PartitionTimeLimit | PartitionConfig | BadConstraints | MaxMemPerLimit | *Max*PerJob* | \
            *Max*PerNode* | QOSMin* | Invalid* | *NotAllowed | DependencyNeverSatisfied | \
            launch?failed* | JobHoldMaxRequeue)
            cannot_start "$reason" scancel $cluster "$number"
            ;;
        *) waits "is pending for the reason $reason" ;;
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
        *"job_state = "[HQ]*) pbs_waiting "$1" ;;
        *"job_state = "[SU]*) waits "is suspended" ;;
        *"job_state = "*) echo running ;;
        *) grid_engine ;; # its commands have the same names, and it need not set SGE_ROOT
    esac
}

pbs_waiting() {
    # A long comment goes on in lines that start with a tab.
    comment=$(printf '%s\n' "$answer" | tr '\n\t' '~^' | sed -n 's/~^//g; s/.* comment = \([^~]*\).*/\1/p')
    case $answer in
        *"too many failed"* | *"comment = Can Never Run"*) cannot_start "$comment" qdel "$1" ;;
        *"job_state = H"*) waits "is held${comment:+: $comment}" ;;
        *"comment = Not Running: Insufficient"*) echo running ;; # the nodes are busy
        *"comment = Not Running"*) waits "is queued: $comment" ;;
        *) echo running ;;
    esac
}

grid_engine() {
    answer=$(qstat -j "$number" 2>&1)
    case $answer in
        *"do not exist"*) echo success ;;
        *"error reason"*)
            reason=$(printf '%s\n' "$answer" | sed -n 's/^error reason[ 0-9]*: *//p')
            cannot_start "$reason" qdel "$number"
            ;;
        *"set the environment variable SGE_ROOT"*) give_up "qstat needs SGE_ROOT; set it" ;;
        *job_number*usage\ *) echo running ;;
        *job_number*) grid_engine_waiting ;;
        *) waits "gets no answer: $answer" ;;
    esac
}

grid_engine_waiting() {
    verdict=$(qalter -w v "$number" 2>&1) # this only asks whether an empty cluster would take it
    case $verdict in
        *"temporarily not available"*) waits "has no queue that is up: $verdict" ;;
        *"no suitable queues"*) cannot_start "$verdict" qdel "$number" ;;
        *)
            if qstat -s h 2>/dev/null | grep -q "^ *$number "; then waits "is held"; else echo running; fi
            ;;
    esac
}

lsf() {
    need bjobs
    answer=$(bjobs -noheader -o stat "$number" 2>&1)
    case $answer in
        DONE* | *"is not found"*) echo success ;;
        EXIT* | ZOMBI*) echo failed ;;
        PEND* | PROV* | RUN* | WAIT*) echo running ;;
        *) waits "gets the answer $answer" ;;
    esac
}

set -f
case ${submit##*/} in
    sbatch) slurm "$1" ;;
    bsub) lsf ;;
    *) need qstat && if [ -n "$SGE_ROOT" ]; then grid_engine; else pbs "$1"; fi ;;
esac
