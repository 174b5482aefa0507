# Whatever DDL commits while a call runs or waits, the call is right for the moment
# before or for the moment after, or it fails with 40001.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use Test::More;

my $node = start_node('main');
my $writer = session($node, 'SET client_min_messages = warning');
my $reader = session($node);

# Ada is certain, and Ben is doubtful.  Each change below makes Ada doubtful or gone,
# and also changes rows, so that old rows under the new catalog give a third result.
my $SETUP = <<'SQL';
DROP SCHEMA IF EXISTS s, other, was_s CASCADE;
CREATE SCHEMA s;
CREATE SCHEMA other;
CREATE TYPE s.grade AS ENUM ('low', 'high');
CREATE TABLE s.parted (id int, name text, alias text, grade s.grade, part int) PARTITION BY LIST (part);
CREATE TABLE s.part1 PARTITION OF s.parted FOR VALUES IN (1);
CREATE TABLE s.part2 PARTITION OF s.parted FOR VALUES IN (2);
INSERT INTO s.parted VALUES (1, 'Ada', 'Al', 'high', 1), (2, 'Ben', 'Bo', 'high', 1), (2, 'Ben', 'Bo', 'low', 2);
CREATE TABLE s.plain AS TABLE s.parted;
CREATE TABLE s.child () INHERITS (s.plain);
WITH moved AS (DELETE FROM s.plain WHERE part = 2 RETURNING *) INSERT INTO s.child TABLE moved;
CREATE TABLE s.spare (LIKE s.parted);
INSERT INTO s.spare VALUES (1, 'Al', 'Al', 'high', 3);
CREATE TABLE other.plain AS TABLE s.spare;
CREATE VIEW s.middle AS TABLE s.plain;
CREATE VIEW s.over_parted AS TABLE s.parted;
CREATE VIEW s.over_plain AS TABLE s.middle;

CREATE FUNCTION s.deep(s.grade) RETURNS bool STABLE LANGUAGE sql AS $$SELECT $1::text = 'high'$$;
CREATE FUNCTION s.passes(s.grade) RETURNS bool STABLE LANGUAGE plpgsql AS 'BEGIN RETURN s.deep($1); END';

-- Each scan of this view waits while another session holds lock 1.
CREATE FUNCTION s.wait(int) RETURNS int LANGUAGE plpgsql STABLE
AS 'BEGIN PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1); RETURN $1; END';
CREATE TABLE s.door AS SELECT g AS id, g AS n FROM generate_series(1, 2) g;
CREATE VIEW s.gate AS SELECT s.wait(id) AS id, n FROM s.door;
SELECT cqa_set_key(r, 'id')
FROM unnest('{s.parted,s.plain,s.over_parted,s.over_plain,s.gate,s.spare,other.plain}'::regclass[]) r;
SQL

my $ROWS = q{UPDATE s.door SET n = 0 WHERE id = 1};
my @changes = (
	[ attach => 'parted', 'ALTER TABLE s.parted ATTACH PARTITION s.spare FOR VALUES IN (3)' ],
	[ 'attach under a view' => 'over_parted', 'ALTER TABLE s.parted ATTACH PARTITION s.spare FOR VALUES IN (3)' ],
	[ inherit => 'plain', 'ALTER TABLE s.spare INHERIT s.plain' ],
	[ 'inherit under a view' => 'over_plain', 'ALTER TABLE s.spare INHERIT s.child' ],
	[ 'replace a function' => 'plain', q{CREATE OR REPLACE FUNCTION s.passes(s.grade) RETURNS bool STABLE RETURN $1 = 'low'} ],
	[ 'replace the function that it calls' => 'plain',
		q{CREATE OR REPLACE FUNCTION s.deep(s.grade) RETURNS bool STABLE RETURN $1 = 'low'} ],
	[ 'rename labels' => 'plain',
		q{ALTER TYPE s.grade RENAME VALUE 'low' TO 'was low'; ALTER TYPE s.grade RENAME VALUE 'high' TO 'low';
		ALTER TYPE s.grade RENAME VALUE 'was low' TO 'high'} ],

	# The rest needs a lock that no reader allows, so the call waits for it.
	[ detach => 'parted', 'ALTER TABLE s.parted DETACH PARTITION s.part2', 'waits' ],
	[ 'detach under a view' => 'over_parted', 'ALTER TABLE s.parted DETACH PARTITION s.part2', 'waits' ],
	[ disinherit => 'plain', 'ALTER TABLE s.child NO INHERIT s.plain', 'waits' ],
	[ 'drop a partition' => 'parted', 'DROP TABLE s.part2', 'waits' ],
	[ 'truncate a partition' => 'over_parted', q{TRUNCATE s.part2; INSERT INTO s.part2 VALUES (2, 'Bo', '', 'high', 2)}, 'waits' ],
	[ 'swap tables' => 'plain', 'ALTER TABLE s.plain RENAME TO old; ALTER TABLE s.spare RENAME TO plain', 'waits' ],
	[ 'swap columns' => 'plain',
		'ALTER TABLE s.plain RENAME name TO old; ALTER TABLE s.plain RENAME alias TO name', 'waits' ],
	[ 'move a table' => 'plain',
		'ALTER TABLE s.plain RENAME TO old; ALTER TABLE other.plain SET SCHEMA s', 'waits' ],
	[ 'replace a keyed view' => 'over_plain', 'CREATE OR REPLACE VIEW s.over_plain AS TABLE s.spare', 'waits' ],
	[ 'replace a view under one' => 'over_plain', 'CREATE OR REPLACE VIEW s.middle AS TABLE s.spare', 'waits' ],
	[ 'add a check' => 'plain',
		q{DELETE FROM s.child; ALTER TABLE s.child ADD CHECK (id <> 2)}, 'waits' ],
	[ 'add a primary key' => 'parted',
		q{DELETE FROM s.part2; ALTER TABLE s.parted ADD PRIMARY KEY (id, part)}, 'waits' ]);

# Starts the call, and commits the change once the call is blocked.
sub outcome_across
{
	my ($sql, $change, $waits) = @_;

	run($writer, $waits ? "BEGIN; $change; $ROWS" : 'SELECT pg_advisory_lock(1)');
	submit($reader, $sql);
	run($writer,
		"DO \$\$BEGIN WHILE pg_blocking_pids($reader->{pid}) = '{}' LOOP PERFORM pg_sleep(0.001); END LOOP; END\$\$;"
		  . ($waits ? 'COMMIT' : "BEGIN; $change; $ROWS; COMMIT; SELECT pg_advisory_unlock(1)"));
	return outcome($reader);
}

sub query_over
{
	my ($table) = @_;
	return literal("SELECT t.name AS x FROM s.gate g, s.$table t WHERE t.id = g.n AND s.passes(t.grade)");
}

my %functions = (
	(map { ("cqa_answers under $_" => "SET cqa.method = $_; SELECT x FROM cqa_answers(%s) AS t(x text)") } @METHODS),
	cqa_ranges => q{RESET cqa.method; SELECT answer ->> 'x' || certain FROM cqa_ranges(%s)},
	cqa_audit => q{RESET cqa.method; SELECT answer ->> 'x' || certain FROM cqa_audit(%s)},
	cqa_counterexample => q{RESET cqa.method; SELECT keep ->> 'grade' FROM cqa_counterexample(%s, '{"x": "Ben"}')});

run($writer, q{SET statement_timeout = '2min'});
for my $case (@changes)
{
	my ($name, $table, $change, $waits) = @$case;
	my @wrong;

	for my $function (sort keys %functions)
	{
		my $sql = sprintf $functions{$function}, query_over($table);

		for my $level ('READ COMMITTED', $function =~ /auto|audit/ ? 'REPEATABLE READ' : ())
		{
			run($writer, $SETUP);
			my $before = outcome($reader, $sql);
			run($reader, "BEGIN ISOLATION LEVEL $level");
			my $during = outcome_across($sql, $change, $waits);
			run($reader, 'ROLLBACK');
			my $after = outcome($reader, $sql);

			push @wrong, "$function, $level: $before, then $during, then $after"
			  if "$before$after" !~ /\A(\{.*\}){2}\z/s || !grep { $during eq $_ } $before, $after, '40001';
		}
	}
	is_deeply(\@wrong, [], $name) or diag explain \@wrong;
}

# A schema is renamed without a lock on its tables, here while the call waits for the first.
run($writer, $SETUP);
is( outcome_across(
		q{SELECT x FROM cqa_answers('SELECT t.name FROM s.gate, s.plain t') AS t(x text)},
		'LOCK s.gate; ALTER SCHEMA s RENAME TO was_s; ALTER SCHEMA other RENAME TO s;
		CREATE TABLE s.door (id int, n int); ALTER VIEW was_s.gate SET SCHEMA s', 'waits'),
	'40001', 'swap schemas');

my $RELOAD = q{TRUNCATE s.part2; INSERT INTO s.part2 VALUES (1, 'Al', '', 'high', 2)};

run($writer, $SETUP);
is(outcome_across(q{SELECT key FROM cqa_conflicts('s.parted')}, $RELOAD, 'waits'),
	'40001', 'cqa_conflicts notices a truncation');

# A view takes its locks before its snapshot, as a plain query does.
for my $table (qw(parted over_parted))
{
	for my $statement ('TABLE s.sure', 'SELECT * FROM s.cached()')
	{
		run($writer, "$SETUP SELECT cqa_create_view('s.sure', 'SELECT name FROM s.$table')");
		run($reader,
			q{CREATE FUNCTION s.cached() RETURNS SETOF s.sure LANGUAGE plpgsql
			AS 'BEGIN RETURN QUERY TABLE s.sure; END'; SELECT s.cached()});
		is(outcome_across($statement, $RELOAD, 'waits'),
			'{Ben}', "$statement, over $table, waits for a partition to be reloaded");
	}
}

run($writer, $SETUP);
is( outcome_across(
		sprintf($functions{'cqa_answers under sat'}, query_over('parted')),
		'CREATE TABLE s.unrelated (); CREATE FUNCTION s.unrelated() RETURNS int RETURN 1;
		GRANT SELECT ON s.parted TO PUBLIC; ANALYZE s.parted; COMMENT ON TABLE s.parted IS NULL'),
	'{Ada}', 'DDL that changes nothing in the query does not stop it');

# Constraints that are newer than the snapshot, which still shows rows that violate them.
for my $constraint ('PRIMARY KEY (id)', 'UNIQUE (id)', 'CHECK (day = 1)', 'CHECK (v IS NOT NULL), ALTER v SET NOT NULL')
{
	run($writer,
		q{DROP TABLE IF EXISTS t CASCADE; CREATE TABLE t (id int, day int, v text);
		INSERT INTO t VALUES (1, 1, 'a'), (1, 2, 'b'), (2, 2, NULL); CREATE VIEW over_t AS TABLE t;
		SELECT cqa_set_key('t', 'id', 'day'), cqa_set_key('over_t', 'id', 'day')});
	my @calls = map {
		calls($writer, "SELECT coalesce(v, 'c') AS x FROM $_ WHERE day = 2 OR v = 'a'", [qw(a b c)]),
		  calls($writer, "SELECT 'c' AS x FROM $_ WHERE day = 2 AND v IS NULL", ['c'])
	} qw(t over_t);

	run($reader, 'RESET ALL; SET constraint_exclusion = on; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
	run($writer, "DELETE FROM t WHERE day = 2; ALTER TABLE t ADD $constraint");

	# The text of a rewriting is planned as any plain query is, by the newer constraint.
	results_are($reader, [ grep { $_->{name} !~ /^cqa_rewrite/ } @{ $calls[$_] } ],
		{ certain => $_ % 2 ? ['c'] : [qw(a b c)] }, "a newer $constraint, query $_")
	  for 0 .. $#calls;
	run($reader, 'ROLLBACK');
}

$_->quit for $reader, $writer;
done_testing();
