# shellcheck shell=bash
# Shared by the scripts of the harness.  Gives each a scratch folder, $tmp.
set -euo pipefail
umask 022
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export PG_CONFIG=${PG_CONFIG:-pg_config}

# These could point a test at an existing cluster, or at an outer make.
unset PGHOST PGHOSTADDR PGPORT PGSERVICE PGDATA PGUSER PGDATABASE MAKEFLAGS MAKELEVEL

# Under /tmp, because the path of a socket must be short.
tmp=$(mktemp -d /tmp/cqa.XXXXXX)
trap 'rm -rf "$tmp"' EXIT

need() { "$root/test/harness/install-packages" "$@"; }

is_root() { [ "$(id -u)" = 0 ]; }

as_root() {
	if is_root; then "$@"; else sudo "$@"; fi
}

# PostgreSQL refuses to run as root, so root lends $tmp to the postgres user.
lend_tmp() { ! is_root || chown postgres "$tmp"; }

as_server() {
	lend_tmp
	if is_root; then
		HOME=$tmp USER=postgres LOGNAME=postgres env -C "$tmp" \
			setpriv --reuid=postgres --regid=postgres --init-groups "$@"
	else
		env -C "$tmp" "$@"
	fi
}

# copy_sources FOLDER [TAR OPTION]...: the checkout without what builds leave.
# Status 1 of tar says that a folder changed, as it does while another suite runs.
copy_sources() {
	mkdir -p "$1"
	{
		tar -C "$root" -c --exclude=.git --exclude='*.o' --exclude=./cqa.so \
			--exclude=./dist --exclude=./tmp_check --exclude=./results \
			--exclude=./output_iso --exclude='./regression.*' --exclude=__pycache__ \
			--warning=no-file-changed "${@:2}" . || [ $? = 1 ]
	} | tar -C "$1" -x --no-same-owner
	chmod -R a+rX "$1"
}

# copy_checkout FOLDER: FOLDER/cqa, with the data that tests look for beside it.
copy_checkout() {
	copy_sources "$1/cqa"
	"$root/test/harness/released" "$1"
	if [ -d "$root/../shared" ]; then
		cp -rL --no-preserve=mode "$root/../shared" "$1/shared"
	fi
}

# stage SOURCES [MAKE ARGUMENT]...: builds, and installs under $CQA_INSTALL,
# where servers find it through Debian's extension_destdir setting.
stage() {
	export CQA_INSTALL=$tmp/install
	lend_tmp
	make -s -j"$(nproc)" -C "$@" install DESTDIR="$CQA_INSTALL" >/dev/null
}

# no_crash LOG...: shows any crash and fails.  Tests send SIGKILL on purpose
# only to their own nodes; "spared" names a signal to overlook.
no_crash() {
	! grep -aHP -A30 "was terminated by signal (?!${spared:-0}:)|^TRAP: |\] PANIC: |\
ERROR: AddressSanitizer|^\S+:\d+:\d+: runtime error: " "$@" >&2
}

passed=0 failed=0 skipped=0

# check NAME COMMAND...: counts a command as one test.
check() {
	if "${@:2}"; then
		echo "ok - $1"
		passed=$((passed + 1))
	else
		echo "not ok - $1"
		failed=$((failed + 1))
	fi
}

# count STATUS PASSED FAILED SKIPPED: a bad exit status is at least one failure.
count() {
	passed=$((passed + $2))
	failed=$((failed + ($1 != 0 && $3 == 0 ? 1 : $3)))
	skipped=$((skipped + $4))
}

# The last line of every run, and its exit status.  Skipping all tests is a failure.
conclude() {
	[ $((passed + failed)) != 0 ] || check "at least one test runs" false
	local summary="$passed passed, $failed failed"
	[ "$skipped" = 0 ] || summary+=", $skipped skipped"
	echo "$summary"
	exit $((failed > 0))
}

# require NAME COMMAND...: a step without which the run cannot go on.
require() {
	"${@:2}" && return
	check "$1" false
	conclude
}
