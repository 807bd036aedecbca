#!/bin/sh
# hfbsweep puts this before qdel, bkill or scancel, which it names in HFBSWEEP_CANCEL.
# Each argument is what the submit command printed, such as "Job <4711> is submitted".

status=0
for job do
    shift
    case $job in
        *" "*) set -- "$@" "$(printf '%s\n' "$job" | sed 's/^[^0-9]*\([0-9]*\).*/\1/')" ;;
        *\;*) "$HFBSWEEP_CANCEL" --clusters="${job#*;}" "${job%%;*}" || status=1 ;;
        *) set -- "$@" "$job" ;;
    esac
done
[ $# -eq 0 ] || "$HFBSWEEP_CANCEL" "$@" || status=1
exit $status
