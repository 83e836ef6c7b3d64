# Submits jobs and tells Snakemake how they stand. The three functions are for PBS; replace them for another scheduler.

# THREADS MEGABYTES MINUTES SCRIPT: submit it, and print the job's id alone.
submit() {
  qsub -V -l "ncpus=$1,mem=$2mb,walltime=$(($3 * 60))" "$4"
}

# ID: print `alive` (queued or running), `gone` (ended in any way, or unknown) or `silent` (the scheduler did not say).
ask() {
  case $(timeout 60 qstat -f "$1" 2>&1) in
    *"job_state = "[CF]* | *"Job has finished"* | *"Unknown Job Id"*) echo gone ;;
    *"job_state = "*) echo alive ;;
    *) echo silent ;;
  esac
}

# ID: remove it from the queue, or stop it.
cancel() {
  timeout 60 qdel "$1"
}

GONE_SECONDS=60  # a shared file system may take this long to show the exit code of a job that has ended
SILENT_SECONDS=1800

# The rest holds for any scheduler.

set -eu
trap '' INT  # Snakemake handles Ctrl-C, and stumbles over a command that dies of it
snakemake=$PPID  # hence `exec` in config.yaml
state=.snakemake/scheduler/$(uname -n)-$snakemake

# Snakemake cancels nothing if Ctrl-C comes during a round of status checks, or if it is killed.
cancel_leftovers() {
  exec </dev/null >/dev/null 2>&1  # Snakemake reads the output until it is closed
  trap '' HUP
  while kill -0 "$snakemake"; do sleep 1; done
  for open in "$state"/*.open; do
    [ ! -e "$open" ] || cancel "$(basename "$open" .open)" || true
  done
  rm -r "$state"
}

# The job records its own exit code, because a scheduler may forget it the moment it ends.
start() {
  if [ ! -d "$state" ]; then
    mkdir -p "$state"
    cancel_leftovers &
  fi
  quoted=\'$(printf %s "$4" | sed "s/'/'\\\\''/g")\'
  rm -f "$4.exit"
  printf '#!/bin/sh\nsh %s\ncode=$?\necho $code >%s.exit\nexit $code\n' "$quoted" "$quoted" >"$4.job"
  chmod +x "$4.job"
  id=$(submit "$1" "$2" "$3" "$4.job")
  printf %s "$4.exit" >"$state/$id.open"
  echo "$id"
}

# ANSWER SECONDS: whether the scheduler has given this answer for so long, and never `alive` in between.
lasted() {
  [ -s "$job.$1" ] || date +%s >"$job.$1"
  [ $(($(date +%s) - $(cat "$job.$1"))) -ge "$2" ]
}

status() {
  job=$state/$1
  if [ ! -e "$job.open" ]; then
    echo "Job $1 was not submitted by this run; run the same command again." >&2
    echo failed
    return
  fi
  code=$(cat "$(cat "$job.open")" 2>/dev/null) || true
  verdict=running
  if [ "$code" = 0 ]; then
    verdict=success
  elif [ -n "$code" ]; then
    verdict=failed
  else
    answer=$(ask "$1")
    if [ "$answer" = alive ]; then
      rm -f "$job.gone" "$job.silent"
    elif [ "$answer" = gone ]; then
      if lasted gone $GONE_SECONDS; then
        echo "Job $1 left the scheduler without finishing; it may have run out of time or memory." >&2
        verdict=failed
      fi
    elif lasted silent $SILENT_SECONDS; then
      echo "The scheduler has said nothing about job $1 for $SILENT_SECONDS seconds; giving it up." >&2
      cancel "$1" >&2 || true
      verdict=failed
    fi
  fi
  [ $verdict = running ] || rm -f "$job.open" "$job.gone" "$job.silent"
  echo $verdict
}

case $1 in
  submit) start "$2" "$3" "$4" "$5" ;;
  status) status "$2" ;;
esac
