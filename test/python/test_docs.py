"""The README, the docs and examples/ say what the extension does.

pages.py has the convention for SQL examples.  CQA_UPDATE_DOCS=1 writes the
present outputs and picture into the docs: check them before you commit.
"""

import os
import re
import shlex
import subprocess
import unittest
import xml.etree.ElementTree as ElementTree

from pages import (
    ROOT,
    examples,
    prose,
    run_sql,
    scratch_folder,
    sql_examples,
    with_outputs,
)
from server import scratch_session

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
UPDATE = os.environ.get("CQA_UPDATE_DOCS") == "1"
ERROR = r"(?m)^(\S+ )?(ERROR|FATAL|WARNING|error):|^invalid command|No such file"


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def run(*command, **options):
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, encoding="utf-8", **options
    ).stdout


def shell_commands(page):
    """Those of its shell blocks and indented blocks, as lists of words."""
    blocks = [e.code for e in examples(page) if e.language in ("sh", "bash")]
    blocks += re.findall(r"\n\n((?:    .*\n)+)", prose(page))
    for line in re.split(r"\n|&&", "".join(blocks).replace("\\\n", "")):
        words = shlex.split(line, comments=True)
        while words and re.match(r"sudo$|\w+=", words[0]):
            del words[0]
        if words:
            yield words


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def drawing(svg):
    """The labels, edges and colours, which do not depend on Graphviz's version."""
    return sorted(
        ((node.text or "").strip(), node.get("fill", "black"))
        for node in ElementTree.fromstring(svg).iter()
        if node.tag.endswith(("}text", "}title"))
    )


class PageTest(unittest.TestCase):
    maxDiff = None

    def test_sql_examples(self):
        for path in PAGES:
            page = read(path)
            blocks = sql_examples(page)
            with self.subTest(page=path.name), scratch_folder() as folder:
                outputs = run_sql([block.code for block in blocks], folder)
                for block, output in zip(blocks, outputs):
                    if not block.output:
                        self.assertNotRegex(output, ERROR, block.code)
                if UPDATE:
                    path.write_text(with_outputs(page, outputs), encoding="utf-8")
                self.assertEqual(read(path), with_outputs(page, outputs))

    def test_every_block_is_checked(self):
        for path in PAGES:
            languages = {example.language for example in examples(read(path))}
            self.assertLessEqual(languages, {"sql", "sh", "bash"}, path.name)

    def test_shell_examples(self):
        """Each is run below, or names a target or script of the checkout."""
        for path in PAGES:
            for program, *words in shell_commands(read(path)):
                with self.subTest(page=path.name, command=[program, *words]):
                    if program == "make":
                        run("make", "-n", *words, cwd=ROOT)
                    elif (path.name, program) != ("how-it-works.md", "dot"):
                        self.assertTrue(os.access(ROOT / program, os.X_OK))

    def test_links(self):
        for path in PAGES:
            for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(read(path))):
                with self.subTest(page=path.name, link=link):
                    name, _, anchor = link.partition("#")
                    target = path.parent / name if name else path
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(read(target)))

    def test_readme_lists_every_page(self):
        for path in PAGES[1:]:
            self.assertIn(f"(docs/{path.name})", read("README.md"))

    def test_picture(self):
        page = read("docs/how-it-works.md")
        with scratch_folder() as folder:
            run_sql([block.code for block in sql_examples(page)], folder)
            for command in shell_commands(page):
                run(*command, cwd=folder)
            svg = read(folder / "explain.svg")
        if UPDATE:
            (ROOT / "docs/explain.svg").write_text(svg, encoding="utf-8")
        self.assertEqual(drawing(read("docs/explain.svg")), drawing(svg))

    def test_definitions_map_to_functions(self):
        rows = re.findall(
            r"\| (`.*`) \| \[.*\]\(\.\./(src/.*)\)", read("docs/how-it-works.md")
        )
        self.assertGreater(len(rows), 10)
        for names, source in rows:
            for name in re.findall(r"\w+", names):
                self.assertIn(name, re.findall(r"(?m)^(\w+)\(", read(source)), source)

    def test_reference_is_complete(self):
        with scratch_session("reference") as session:
            session.run("SELECT cqa_classify('R(_)')")
            names = session.run(
                r"""SELECT proname::text FROM pg_proc WHERE proname ~ '^cqa_(?!declar)'
                UNION SELECT name FROM pg_settings WHERE name ~ '^cqa\.'"""
            )
        keys = re.findall(
            r'(?:add_\w+|open_group)\(\s*&?json, "(\w+)"',
            read("src/report/explain_json.c"),
        )
        self.assertGreater(min(len(names), len(keys)), 10)
        documented = re.findall(r"`([\w.]+)[`(]", read("docs/reference.md"))
        self.assertEqual({*keys, *(name for name, in names)} - {*documented}, set())


class ScriptTest(unittest.TestCase):
    def test_demo(self):
        with scratch_folder() as folder:
            (output,) = run_sql(["\\i examples/demo.sql"], folder)
        self.assertNotRegex(output, ERROR)
        steps = re.split(r"(?m)^\d\. ", output)
        for step, values in {
            3: ["Ben", "Cy", "Di", "Flo"],
            4: ["Cy", "Di", "Flo"],
            6: ["Cy", "Di", "Flo"],
            7: ["NL-hard, in LFP", "Legal", "Sales"],
            8: ["coNP-complete", "Sales"],
        }.items():
            tables = re.findall(r"(?m)^-+\n((?: .*\n)*)", steps[step])
            self.assertEqual(re.findall(r" (.*)", "".join(tables)), values)
        self.assertRegex(steps[5], r'"Ben"} \| f\n(.*\n)+ .*"Ben"} \| {"dept": "Legal"')
        self.assertIn("class FO", steps[6])
        self.assertRegex(steps[9], r"Sales +\| +5 \| 3 +\| 4\n")

    def test_shards(self):
        output = run(ROOT / "examples/shards.sh", cwd="/")
        self.assertRegex(output, r" 10000 \| +9000\n")
        self.assertEqual(output.count("Async Foreign Scan"), 3)
        self.assertEqual(len(re.findall("Remote SQL: .* GROUP BY", output)), 3)


def delimited(text, delimiter):
    return re.sub(r",(?! )", delimiter, text).replace('"', "")


class SpreadsheetTest(unittest.TestCase):
    """The tutorial gives its outputs on a crm.csv saved in other ways."""

    maxDiff = None

    def setUp(self):
        self.page = read("docs/tutorial.md")
        self.csv = read("examples/crm.csv")

    def follow(self, content, *edits):
        """The outputs, after replacing pieces of the command that loads the file."""
        scripts = [block.code for block in sql_examples(self.page)]
        command = edited = re.search(r"\\copy crm .*\n", scripts[0])[0]
        for old, new in edits:
            self.assertIn(old, edited)
            edited = edited.replace(old, new)
        scripts[0] = scripts[0].replace(command, edited)
        with scratch_folder() as folder:
            (folder / "examples/crm.csv").write_bytes(content)
            return run_sql(scripts, folder)

    def assert_works(self, content, *edits):
        outputs = self.follow(content, *edits)
        self.assertEqual(with_outputs(self.page, outputs), self.page)

    def advice(self, heading):
        """The pieces of code in that row of the tutorial's tables."""
        row = re.search(rf"(?m)^\| {heading}.*", self.page)[0]
        return re.findall(r"`(.*?)`", row)

    def test_no_change_needed(self):
        quoted = self.csv.replace("id,name,city,plan", '"id","name","city","plan"')
        for text in (self.csv, quoted, self.csv.rstrip()):
            self.assert_works(text.encode("utf-8-sig"))
            self.assert_works(text.replace("\n", "\r\n").encode("utf-8-sig"))
        self.assert_works(self.csv.replace("\n", "\r\n").encode())

    def test_errors_and_their_cures(self):
        text = self.csv.replace("\n", "\r\n")
        for heading, content, old, new in [
            ("Semicolons", delimited(text, ";").encode(), "HEADER", "HEADER, {}"),
            ("Latin-1", text.encode("latin-1"), "ENCODING 'UTF8'", "{}"),
            ("Rows of empty", f"{text},,,\r\n".encode(), "\n", " {}\n"),
        ]:
            with self.subTest(heading):
                *_, error, cure = self.advice(heading)
                self.assertIn(error, self.follow(content)[0])
                self.assert_works(content, (old, new.format(cure)))

    def test_european_excel(self):
        self.assert_works(
            delimited(self.csv, ";").replace("\n", "\r\n").encode("cp1252"),
            ("HEADER", "HEADER, " + self.advice("Semicolons")[-1]),
            ("ENCODING 'UTF8'", self.advice("Latin-1")[-1]),
        )

    def test_silent_mistakes_and_their_cures(self):
        for heading, text, old, new in [
            ("Spaces", self.csv.replace("Lyon", "Lyon "), "\n", "\n{}\n"),
            ("Mixed letter", self.csv.replace("prem", "Prem"), "\n", "\n{}\n"),
        ]:
            with self.subTest(heading):
                cure = new.format(self.advice(heading)[-1])
                self.assert_works(text.encode(), (old, cure))
        swapped = re.sub(r",(\w+),(\w+)\n", r",\2,\1\n", self.csv)
        self.assert_works(swapped.encode(), ("city, plan", "plan, city"))
