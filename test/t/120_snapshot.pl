# Every answer is right for one moment, and needs no right to write.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = start_node('main', allows_streaming => 1);
my $writer = session(
	$node, <<'SQL');
CREATE TABLE staff_rows (id int, dept int);
CREATE TABLE dept_rows (id int, name text);

-- No row of one era joins a row of another.
CREATE PROCEDURE begin_era(n int) LANGUAGE sql AS $$
    DELETE FROM staff_rows;
    DELETE FROM dept_rows;
    INSERT INTO staff_rows VALUES (1, n), (2, n), (2, -n);
    INSERT INTO dept_rows VALUES (n, 'certain ' || n), (-n, 'doubtful ' || n);
$$;
CALL begin_era(1);

-- A scan of either view waits while another session holds lock 1.
CREATE FUNCTION gate(int) RETURNS bool LANGUAGE plpgsql STABLE
AS 'BEGIN PERFORM pg_advisory_lock_shared(1), pg_advisory_unlock_shared(1); RETURN true; END';
CREATE VIEW staff AS SELECT * FROM staff_rows WHERE gate(id);
CREATE VIEW dept AS SELECT * FROM dept_rows WHERE gate(id);
SELECT cqa_set_key('staff', 'id'), cqa_set_key('dept', 'id');
SQL
my $reader = session($node);
my $query = 'SELECT d.name AS x FROM staff s, dept d WHERE s.dept = d.id';
my $calls = calls($writer, $query, [ map { ("doubtful $_", "certain $_") } 1, 2 ]);
my %era = map { $_ => { certain => ["certain $_"], doubtful => ["doubtful $_"] } } 1, 2;

# The outcome of a call during whose first scan the change commits.
sub outcome_across
{
	my ($sql, $change) = @_;
	my $waiting = "SELECT pg_blocking_pids($reader->{pid}) <> '{}'";

	run($writer, 'SELECT pg_advisory_lock(1)');
	submit($reader, $sql);
	run($writer,
		"SET statement_timeout = '2min';
		DO \$\$BEGIN WHILE NOT ($waiting) LOOP PERFORM pg_sleep(0.002); END LOOP; END\$\$;
		$change; SELECT pg_advisory_unlock(1)");
	return outcome($reader);
}

for my $level (@LEVELS)
{
	my (%during, %after);

	for my $call (@$calls)
	{
		run($writer, q{CALL begin_era(1); SELECT cqa_set_key('staff', 'id')});
		run($reader, "SET cqa.method = $call->{method}; BEGIN ISOLATION LEVEL $level");
		$during{ $call->{name} } =
		  outcome_across($call->{sql}, q{CALL begin_era(2); SELECT cqa_trust('staff')});
		$after{ $call->{name} } = outcome($reader, $call->{sql});
		run($reader, 'COMMIT');
	}
	is_deeply(\%during, expected($calls, $era{1}),
		"$level: rows and keys that change during a call do not show in it");
	is_deeply(
		\%after,
		expected(
			$calls,
			$level eq 'READ COMMITTED' ? { certain => [ 'certain 2', 'doubtful 2' ] } : $era{1}),
		"$level: the next call has the snapshot of the next statement");
}

run($writer, q{CALL begin_era(1); SELECT cqa_set_key('staff', 'id')});
is( outcome_across(q{SELECT key FROM cqa_conflicts('staff')}, 'DELETE FROM staff_rows'),
	'{{"id": 2}}', 'cqa_conflicts keeps its snapshot');

# The fixpoint divides by zero in a row that joins nothing, and SAT takes over.
run($writer, q{CALL begin_era(1); INSERT INTO dept_rows VALUES (0, 'unused')});
run($reader, 'RESET cqa.method; SET client_min_messages = debug1');
is( outcome_across(
		'SELECT * FROM cqa_answers('
		  . literal($query =~ s/d\.name/d.name || ' ' || 1 \/ d.id/r)
		  . ') AS t(x text)',
		'CALL begin_era(2)'),
	'{certain 1 1}',
	'a second method has the snapshot of the first');
like($reader->{transcript}, qr/cqa turns to method "sat"/, 'and there was a second');

run($reader, 'RESET ALL; BEGIN; CALL begin_era(1); SAVEPOINT s; CALL begin_era(2)');
results_are($reader, $calls, $era{2}, 'a transaction sees its own writes');
run($reader, 'ROLLBACK TO s');
results_are($reader, $calls, $era{1}, 'but not those that it has undone');
run($reader, 'COMMIT');
is( outcome(
		$reader, 'BEGIN; WITH gone AS (DELETE FROM dept_rows RETURNING 1)
		SELECT DISTINCT cqa_certain(' . literal($query) . ' || repeat(\' \', n)) FROM gone AS g (n)'),
	'{t}',
	'nor those of its own statement');
run($reader, 'ROLLBACK');

sub reads_without_writing
{
	my ($session, $name) = @_;
	my $text = literal($query);

	results_are($session, $calls, $era{1}, "$name: answers");
	is( run($session,
			qq{SELECT cqa_classify($text), cqa_explain($text, 'json')::json ->> 'method', key,
			(SELECT count(*) FROM cqa_keys), pg_current_xact_id_if_assigned() IS NULL
			FROM cqa_conflicts('staff')}),
		'FO|fixpoint|{"id": 2}|2|t',
		"$name: reports, and no transaction ID");
	is(outcome($session, "SELECT cqa_create_view('v', $text)"), '25006', "$name: no new view");
	return;
}

for my $level (@LEVELS, 'SERIALIZABLE, DEFERRABLE')
{
	run($reader, "BEGIN ISOLATION LEVEL $level, READ ONLY");
	reads_without_writing($reader, "read-only $level");
	run($reader, 'ROLLBACK');
}

$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'hot_standby_feedback = on');
$standby->start;
my $follower = session($standby);
reads_without_writing($follower, 'standby');

run($follower, 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
run($writer, 'CALL begin_era(2)');
$node->wait_for_catchup($standby);
results_are($follower, $calls, $era{1}, 'a snapshot on a standby outlasts replay');
run($follower, 'COMMIT');
results_are($follower, $calls, $era{2}, 'and the next one follows it');
$follower->quit;
$standby->stop;

# A function that reads data or catalogs is STABLE, and one that writes VOLATILE.
# So are the markers, which the planner must not drop.
# One that runs the caller's SQL cannot know that it is safe in parallel.
is( run($reader,
		q{SELECT provolatile, proparallel, string_agg(DISTINCT substr(proname, 5), ' ')
		FROM pg_proc WHERE proname LIKE 'cqa\_%' GROUP BY 1, 2 ORDER BY 1, 2}) . "\n",
	<<'ROWS', 'volatility and parallel safety');
i|s|declaration_is_dropped declaration_relation
s|s|declaration_columns declaration_in declaration_ordering declaration_out declaration_recv declaration_send
s|u|answers audit certain classify conflicts counterexample explain query_answers ranges rewrite view_answers
v|u|certain create_view declarations_restore declarations_sweep drop_key high low marker_support mode prefer set_key share trust view_support
ROWS

run($writer,
	q{CREATE TABLE big AS SELECT g AS id, 'same' AS x FROM generate_series(1, 20000) g;
	INSERT INTO big VALUES (1, 'other');
	ANALYZE big;
	SELECT cqa_set_key('big', 'id');
	CREATE FUNCTION in_parallel(int) RETURNS bool LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
	BEGIN
		IF $1 = 2 AND pg_backend_pid() <> current_setting('test.leader')::int THEN
			RAISE NOTICE 'in a worker';
		END IF;
		RETURN true;
	END$$;
	CREATE FUNCTION mislabelled(text) RETURNS bool LANGUAGE plpgsql STABLE PARALLEL SAFE
	AS 'BEGIN RETURN cqa_certain($1); END'});
run($reader,
	qq{SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
	SET min_parallel_table_scan_size = 0; SET parallel_leader_participation = off;
	SET test.leader = $reader->{pid}});
results_are(
	$reader,
	calls($writer, 'SELECT x FROM big WHERE in_parallel(id)', [qw(same other)]),
	{ certain => ['same'], doubtful => ['other'] },
	'with parallel scans');
like($reader->{transcript}, qr/in a worker/, 'which did use workers');
unlike(run($reader, q{EXPLAIN SELECT count(*) FROM big WHERE cqa_certain(x)}),
	qr/Gather/, 'a statement that calls cqa is not parallel itself');
is( outcome(
		$reader, q{SELECT id FROM big
		WHERE CASE WHEN id = 2 THEN mislabelled('SELECT FROM big WHERE id = ' || id) END}),
	'{2}',
	'a call that reaches a worker all the same is answered');

$_->quit for $reader, $writer;
done_testing();
