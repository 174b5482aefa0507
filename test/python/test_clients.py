"""Certain answers from plain SQL, through real clients and a pooler."""

import contextlib
import json
import os
import pathlib
import shutil
import subprocess
import tempfile
import time
import unittest

import psycopg
import sqlalchemy
import sqlalchemy.orm

from server import Session, scratch_database

HERE = pathlib.Path(__file__).resolve().parent
STAFF = """
CREATE TABLE staff (name text, dept text, pay int);
INSERT INTO staff VALUES ('Ada', 'Sales', 90), ('Ben', 'Sales', 50),
    ('Ben', 'Legal', 50), ('Cy', 'Sales', 40), ('Cy', 'Sales', 45);
SELECT cqa_set_key('staff', 'name');
GRANT SELECT ON staff TO PUBLIC
"""
NAMES = "SELECT name FROM staff WHERE dept = {} AND pay > {} ORDER BY name"
TOTAL = "SELECT cqa_low(sum(pay)), cqa_high(sum(pay)) FROM staff WHERE dept = {}"
CERTAIN = [("Ada",), ("Cy",)]
PLAIN = [("Ada",), ("Ben",), ("Cy",), ("Cy",)]
CONFIGURATION = """
[databases]
{database} = host={host} port={port} user={user}
[pgbouncer]
unix_socket_dir = {folder}
auth_type = any
pool_mode = transaction
default_pool_size = 1
"""


@contextlib.contextmanager
def pgbouncer(database):
    """Yield the connection string of a pool that has one server connection."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        path = pathlib.Path(folder, "pgbouncer.ini")
        path.write_text(
            CONFIGURATION.format(
                database=database,
                folder=folder,
                host=os.environ["PGHOST"],
                port=os.environ.get("PGPORT", 5432),
                user=os.environ["PGUSER"],
            )
        )
        command = ["/usr/sbin/pgbouncer", "--quiet", path]
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
            path.chmod(0o644)
            command.append("--user=postgres")
        with subprocess.Popen(command) as pooler:
            try:
                socket = pathlib.Path(folder, ".s.PGSQL.6432")
                while pooler.poll() is None and not socket.exists():
                    time.sleep(0.05)
                yield f"host={folder} port=6432 dbname={database}"
            finally:
                pooler.terminate()


class ClientTest(unittest.TestCase):
    def setUp(self):
        self.role = f"dashboard_{os.getpid()}"
        admin = self.enterContext(contextlib.closing(Session()))
        admin.run(
            f"CREATE ROLE {self.role} LOGIN BYPASSRLS;"
            f" ALTER ROLE {self.role} SET session_preload_libraries = '$libdir/cqa';"
            f" ALTER ROLE {self.role} SET cqa.mode = certain"
        )
        self.addCleanup(admin.run, f"DROP ROLE {self.role}")
        self.database = self.enterContext(scratch_database("clients", STAFF))

    def run_program(self, *command, **environment):
        own = {"PGDATABASE": self.database, "PGUSER": self.role, **environment}
        return subprocess.run(
            command, env={**os.environ, **own}, capture_output=True, encoding="utf-8"
        )

    def output_of(self, *command, **environment):
        done = self.run_program(*command, **environment)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def test_psql(self):
        psql = ["psql", "-XAtq", "-v", "ON_ERROR_STOP=1"]
        names = NAMES.format("'Sales'", 0)
        self.assertEqual(self.output_of(*psql, "-c", names), "Ada\nCy\n")
        by_cursor = [*psql, "-v", "FETCH_COUNT=1", "-c", names]
        self.assertEqual(self.output_of(*by_cursor), "Ada\nCy\n")
        strict = ["-c", "SET cqa.require_declaration = on"]
        for command in [r"\d", r"\d+ staff", r"\dp", r"\df cqa_*", r"\dx", r"\du"]:
            with self.subTest(command):
                plain = self.output_of(*psql, "-c", command, PGUSER="postgres")
                self.assertTrue(plain)
                self.assertEqual(self.output_of(*psql, *strict, "-c", command), plain)

    def test_psycopg(self):
        with psycopg.connect(dbname=self.database, autocommit=True) as connection:

            def names(**options):
                sql = NAMES.format("%s", "%s")
                return connection.execute(sql, ["Sales", 0], **options).fetchall()

            # After five runs the server turns to a generic plan.
            for mode, expected in [("plain", PLAIN), ("certain", CERTAIN)] * 2:
                connection.execute("SELECT cqa_mode(%s)", [mode])
                self.assertEqual(names(prepare=False, binary=True), expected)
                for _ in range(8):
                    self.assertEqual(names(prepare=True), expected)
                total = connection.execute(TOTAL.format("%s"), ["Sales"])
                self.assertEqual(total.fetchall(), [(130, 185)])
            with connection.transaction(), connection.cursor("named") as cursor:
                cursor.execute(NAMES.format("%s", "%s"), ["Sales", 42])
                self.assertEqual(cursor.fetchall(), [("Ada",)])
            copy = f"COPY ({NAMES.format('%s', 0)}) TO STDOUT"
            with connection.cursor().copy(copy, ["Sales"]) as rows:
                self.assertEqual(list(rows.rows()), CERTAIN)

    def test_sqlalchemy(self):
        class Staff(sqlalchemy.orm.declarative_base()):
            __tablename__ = "staff"
            name = sqlalchemy.Column(sqlalchemy.Text, primary_key=True)
            dept = sqlalchemy.Column(sqlalchemy.Text)

        engine = sqlalchemy.create_engine(f"postgresql://{self.role}@/{self.database}")
        self.addCleanup(engine.dispose)
        with sqlalchemy.orm.Session(engine) as session:
            sales = session.query(Staff).filter(Staff.dept == "Sales")
            found = sales.order_by(Staff.name).limit(5)
            self.assertEqual([(person.name,) for person in found], CERTAIN)
            self.assertIsNone(session.get(Staff, "Ben"))
            function = sqlalchemy.func
            count = function.count(Staff.name)
            bounds = sales.with_entities(
                function.cqa_low(count), function.cqa_high(count)
            )
            self.assertEqual(tuple(bounds.one()), (2, 3))

    def test_node_postgres(self):
        names = [NAMES.format("$1", "$2"), ["Sales", 42]]
        quoted = "SELECT cqa_certain('SELECT FROM staff WHERE pay > $1', $1) AS yes"
        statements = [
            names,
            ["SELECT cqa_mode($1)", ["certain"]],
            names,
            [TOTAL.format("$1"), ["Sales"]],
            [quoted, [89]],
            [quoted, [90]],
        ]
        script = ["node", HERE / "node_postgres.mjs", json.dumps(statements)]
        plain, _, *rest = json.loads(self.output_of(*script, PGUSER="postgres"))
        self.assertCountEqual([row["name"] for row in plain], ["Ada", "Ben", "Cy"])
        expected = [
            [{"name": "Ada"}],
            [{"cqa_low": "130", "cqa_high": "185"}],
            [{"yes": True}],
            [{"yes": False}],
        ]
        self.assertEqual(rest, expected)

    def test_pgbouncer(self):
        """Two clients take turns on one server connection."""
        address = self.enterContext(pgbouncer(self.database))
        first, second = (
            self.enterContext(psycopg.connect(address, prepare_threshold=None))
            for _ in range(2)
        )
        sql, backends = NAMES.format("%s", "%s"), set()
        for end in (first.commit, first.rollback):
            first.execute("SELECT cqa_mode('certain', true)")
            self.assertEqual(first.execute(sql, ["Sales", 0]).fetchall(), CERTAIN)
            backends.add(first.execute("SELECT pg_backend_pid()").fetchone())
            end()
            self.assertEqual(second.execute(sql, ["Sales", 0]).fetchall(), PLAIN)
            backends.add(second.execute("SELECT pg_backend_pid()").fetchone())
            second.commit()
        self.assertEqual(len(backends), 1)

    def test_pg_dump(self):
        """A backup has all the rows, or fails."""
        with contextlib.closing(Session(self.database)) as owner:
            owner.run("ALTER TABLE staff ENABLE ROW LEVEL SECURITY")
        for options in ([], ["--enable-row-security"]):
            with self.subTest(options):
                self.assertEqual(self.output_of("pg_dump", *options).count("Ben\t"), 2)
                inserts = ["pg_dump", "--inserts", *options]
                for name in ("pg_dump", "nightly"):
                    failed = self.run_program(*inserts, PGAPPNAME=name)
                    self.assertNotEqual(failed.returncode, 0)
                    self.assertIn("affected by cqa.mode", failed.stderr)
                dump = self.output_of(*inserts, PGOPTIONS="-c cqa.mode=plain")
                self.assertEqual(dump.count("'Ben'"), 2)
