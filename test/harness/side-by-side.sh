# shellcheck shell=bash disable=SC2034,SC2154
# Runs jobs two at a time.  Source it after common.sh, whose variables it shares.

# lane FOLDER COMMAND JOB...: runs, one after another, the jobs that no other lane
# has taken.  Making a job's folder takes it.
lane() {
	local number=0 job started status
	set +e
	for job in "${@:3}"; do
		number=$((number + 1)) started=$SECONDS
		mkdir "$1/$number" 2>/dev/null || continue
		flock "$1" echo "== $job: started"
		(
			set -e
			passed=0 failed=0 skipped=0
			"$2" "$job"
		) >"$1/$number/log" 2>&1 </dev/null
		status=$?
		echo "$status" >"$1/$number/status"
		echo "== $job: exit status $status after $((SECONDS - started)) s" >"$1/$number/end"
		flock "$1" cat - "$1/$number/"{log,end} <<<"== $job"
	done
}

# side_by_side COMMAND JOB...: runs "COMMAND JOB" for each job, starting them in
# order, and counts the totals that each prints last.  A job's output is shown in
# one piece when it ends.
side_by_side() {
	local folder number totals
	folder=$(mktemp -d -p "$tmp")

	# Unlike "&", a pipeline leaves Ctrl-C able to stop its commands.
	{ lane "$folder" "$@" >&3 | lane "$folder" "$@"; } 3>&1
	for ((number = 1; number < $#; number++)); do
		read -ra totals < <(grep -aE '^[0-9]+ passed, [0-9]+ failed' "$folder/$number/log" |
			tail -n 1) || totals=(0 passed 1 failed)
		count "$(<"$folder/$number/status")" "${totals[0]}" "${totals[2]}" "${totals[4]:-0}"
		cat "$folder/$number/end"
	done
}
