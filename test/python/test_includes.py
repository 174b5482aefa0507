"""The check of includes in "make lint" refuses what it should, and nothing else."""

import pathlib
import subprocess
import sys
import tempfile
import unittest

from pages import ROOT


class IncludesTest(unittest.TestCase):
    def complaints(self, files):
        """What the check says of a map from each file to those that it includes."""
        with tempfile.TemporaryDirectory() as folder:
            for name, included in files.items():
                path = pathlib.Path(folder, name)
                path.parent.mkdir(exist_ok=True)
                path.write_text("".join(f'#include "{other}"\n' for other in included))
            result = subprocess.run(
                [sys.executable, ROOT / "test/harness/check_includes.py", folder],
                capture_output=True,
                text=True,
            )
        self.assertEqual(result.returncode, 1 if result.stderr else 0)
        return result.stderr.splitlines()

    def test_includes_that_follow_the_layers(self):
        files = {
            "base/a.h": ["postgres.h", "catalog/pg_type.h"],
            "base/a.c": ["base/a.h"],
            "solve/b.h": ["base/a.h"],
            "sat/c.c": ["solve/b.h", "base/a.h"],
        }
        self.assertEqual(self.complaints(files), [])

    def test_include_of_a_later_layer(self):
        for name in ("plan/b.h", "../plan/b.h"):
            self.assertEqual(
                self.complaints({"scan/a.c": ["postgres.h", name], "plan/b.h": []}),
                ["scan/a.c:2: scan/ may not include plan/b.h"],
            )

    def test_solve_includes_only_base(self):
        self.assertEqual(
            self.complaints({"solve/a.cpp": ["query/b.h"], "query/b.h": []}),
            ["solve/a.cpp:1: solve/ may not include query/b.h"],
        )

    def test_file_outside_the_layers(self):
        for name in ("misc/a.c", "a.c"):
            self.assertEqual(
                self.complaints({name: []}),
                [f"{name}: is in no folder of the list of layers"],
            )

    def test_circle_through_sources_and_headers(self):
        files = {f"scan/{name}.h": [] for name in "abc"}
        files.update({"scan/a.c": ["b.h"], "scan/b.c": ["c.h"], "scan/c.c": ["a.h"]})
        self.assertEqual(
            self.complaints(files),
            ["circle of includes: scan/a -> scan/b -> scan/c -> scan/a"],
        )

    def test_folder_without_sources(self):
        (complaint,) = self.complaints({})
        self.assertIn("holds no source file", complaint)
