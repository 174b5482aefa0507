"""The totals and the exit status with which a run of tests ends."""

import subprocess
import unittest

from pages import ROOT

PRELUDE = """
source test/harness/common.sh
source test/harness/side-by-side.sh
job() { eval "$1"; conclude; }
"""


class HarnessTest(unittest.TestCase):
    def assert_ends(self, script, status, totals):
        result = subprocess.run(
            ["bash", "-c", f"{PRELUDE}{script}\nconclude"],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            text=True,
        )
        last = result.stdout.splitlines()[-1]
        self.assertEqual((result.returncode, last), (status, totals))

    def test_some_tests_skipped(self):
        self.assert_ends("count 0 1 0 3", 0, "1 passed, 0 failed, 3 skipped")

    def test_every_test_skipped(self):
        self.assert_ends("count 0 0 0 3", 1, "0 passed, 1 failed, 3 skipped")

    def test_jobs_add_up(self):
        jobs = "'count 0 1 0 0' 'count 0 2 0 1' 'count 0 4 0 0'"
        totals = "15 passed, 0 failed, 1 skipped"
        self.assert_ends(f"count 0 8 0 0; side_by_side job {jobs}", 0, totals)

    def test_one_bad_job_fails_the_run(self):
        for job, totals in [
            ("count 1 2 3 0", "3 passed, 3 failed"),
            ("count 0 0 0 2", "1 passed, 1 failed, 2 skipped"),
            ("false; count 0 2 0 0", "1 passed, 1 failed"),
            ("exit 0", "1 passed, 1 failed"),
            ("echo 2 passed, 0 failed; exit 1", "3 passed, 1 failed"),
        ]:
            with self.subTest(job):
                self.assert_ends(f"side_by_side job '{job}' 'check a true'", 1, totals)

    def test_two_jobs_run_at_once(self):
        """Neither end of a named pipe opens without the other."""
        jobs = "'check a timeout 60 cat $tmp/p' 'check b timeout 60 tee $tmp/p'"
        script = f"mkfifo $tmp/p; side_by_side job {jobs}"
        self.assert_ends(script, 0, "2 passed, 0 failed")
