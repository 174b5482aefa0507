# Plain SQL beside other extensions' hooks, in either order of loading, and with the
# privileges of a view's reader.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('main', allows_streaming => 1);
$node->safe_psql(
	'postgres', <<'SQL');
CREATE EXTENSION pg_stat_statements;
CREATE TABLE staff (name text, dept text, pay int);
INSERT INTO staff VALUES ('Ada', 'Sales', 90), ('Ben', 'Sales', 50), ('Ben', 'Legal', 50);
SELECT cqa_set_key('staff', 'name');
CREATE VIEW cost AS SELECT cqa_high(sum(pay)) FROM staff WHERE dept = 'Sales';
CREATE VIEW own_cost WITH (security_invoker) AS
SELECT cqa_high(sum(pay)) FROM staff WHERE dept = 'Sales';
SELECT cqa_create_view('names', $$SELECT name FROM staff WHERE dept = 'Sales'$$);
CREATE ROLE reader;
CREATE DATABASE without;
SQL
my $sales = q{SELECT name FROM staff WHERE dept = 'Sales'};

$node->append_conf(
	'postgresql.conf', <<'CONF');
pg_stat_statements.track = all
pg_stat_statements.track_planning = on
auto_explain.log_min_duration = 0
auto_explain.log_analyze = on
auto_explain.log_verbose = on
auto_explain.log_nested_statements = on
CONF
for my $libraries (
	'pg_stat_statements, auto_explain',
	'$libdir/cqa, pg_stat_statements, auto_explain',
	'auto_explain, pg_stat_statements, $libdir/cqa')
{
	$node->append_conf('postgresql.conf', "shared_preload_libraries = '$libraries'");
	$node->restart;
	my $logged = -s $node->logfile;
	my $session = session($node, q{SELECT pg_stat_statements_reset(), cqa_mode('certain')});

	is(outcome($session, $_), '{Ada}', "$libraries: $_")
	  for $sales, "COPY ($sales) TO STDOUT", "PREPARE p AS $sales LIMIT 5; EXECUTE p", 'TABLE names';
	is(outcome($session, 'TABLE cost'), '{140}', "$libraries: markers");
	is( outcome(
			$session, q{SELECT plans, calls, rows FROM pg_stat_statements
			WHERE toplevel AND query = 'SELECT name FROM staff WHERE dept = $1'}),
		'{1|1|1}',
		"$libraries: the statement is counted as it was written");
	like(
		slurp_file($node->logfile, $logged),
		qr/Custom Scan \(cqa\).*\n.*Output: name\n.*Class: FO\n.*Method: fixpoint\n.*Rows Read: 3/,
		"$libraries: its plan is logged");
	$session->quit;
}

is( $node->safe_psql(
		'without', 'SET cqa.mode = certain; CREATE TABLE t AS VALUES (1), (1); TABLE t'),
	"1\n1",
	'the mode does nothing in a database without the extension');

my $admin = session($node);
my $reader = session($node, 'PREPARE cost AS TABLE cost; EXECUTE cost; SET ROLE reader');

sub reader_gets
{
	my ($grant, @expected) = @_;

	run($admin, $grant);
	return is_deeply([ map { outcome($reader, $_) } 'EXECUTE cost', 'TABLE own_cost', 'TABLE names' ],
		\@expected, $grant);
}

reader_gets('GRANT SELECT ON cost, own_cost, names TO reader', qw(42501 42501 42501));
reader_gets('GRANT SELECT ON staff TO reader', qw({140} {140} {Ada}));
reader_gets(q{ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
	CREATE POLICY only_ben ON staff USING (name = 'Ben' AND dept = 'Sales')},
	qw(42501 {50} {Ben}));
reader_gets('ALTER TABLE staff DISABLE ROW LEVEL SECURITY; REVOKE ALL ON cost, own_cost, names FROM reader',
	qw(42501 42501 42501));

# An UPDATE that has waited for a row computes its subquery again.
run($admin, q{CREATE TABLE budget AS SELECT 'Legal' AS dept, 0::bigint AS most;
	BEGIN; UPDATE budget SET dept = 'Sales'});
submit($reader, q{RESET ROLE; UPDATE budget b
	SET most = (SELECT cqa_high(sum(pay)) FROM staff WHERE dept = b.dept) RETURNING most});
$node->poll_query_until('postgres', "SELECT pg_blocking_pids($reader->{pid}) <> '{}'")
  or die "the update did not wait\n";
run($admin, 'COMMIT');
is(outcome($reader), '{140}', 'markers after a concurrent update');

run($admin, q{CREATE SCHEMA closed; CREATE DOMAIN closed.amount AS int;
	CREATE TABLE owed (id int PRIMARY KEY, amount closed.amount); INSERT INTO owed VALUES (1, 7);
	GRANT SELECT ON owed TO reader; GRANT CREATE ON SCHEMA public TO reader});
is( outcome($reader, q{SET ROLE reader; SELECT cqa_create_view('sure', 'TABLE owed'); TABLE sure}),
	'{1|7,sure}', "a view needs no USAGE on the schema of a column's type");

like(
	($node->psql('postgres', "SET cqa.mode = certain; COPY ($sales) TO STDOUT", replication => 'database'))[2],
	qr/affected by cqa.mode/,
	"a subscriber's first copy gets all the rows or an error");

# Another session declares a key while this one keeps a plan.
run($admin, 'CREATE TABLE late AS VALUES (1, 1), (1, 2)');
run($reader, q{RESET ROLE; SELECT cqa_mode('certain'); PREPARE late AS SELECT column2 FROM late});
is(outcome($reader, 'EXECUTE late'), '{1,2}', 'a table without a key is left alone');
run($admin, q{SELECT cqa_set_key('late', 'column1')});
is(outcome($reader, 'EXECUTE late'), '{}', 'until it gets one');

$_->quit for $admin, $reader;
done_testing();
