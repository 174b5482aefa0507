# On three postgres_fdw servers, every function agrees with one local table,
# the shards do the work that they can, and a dead shard is an error.
use strict;
use warnings FATAL => 'all';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my %columns = (
	staff => 'id int, boss int, dept int, town text, remark text',
	dept => 'id int, floor int, town text, remark text');
my @tables = sort keys %columns;
my @methods = qw(auto fixpoint rewriting sat);

# The schemas "whole", "hashed" and "merged" have the same rows: in one table,
# partitioned by key, and dealt out so that blocks straddle the servers.  Few of
# the staff conflict, which is when the planner sees least gain in remote grouping.
my $coordinator = PostgreSQL::Test::Cluster->new('coordinator');
$coordinator->init;
$coordinator->append_conf('postgresql.conf', 'jit = off');
$coordinator->start;

sub run_in
{
	my ($schema, $sql) = @_;
	my ($status, $out, $error) = $coordinator->psql(
		'postgres',
		"SET search_path = $schema, public; $sql",
		extra_params => [ '-v', 'VERBOSITY=verbose' ]);
	return { status => $status, out => $out, error => $error };
}

sub rows_in
{
	my ($schema, $sql) = @_;
	my $result = run_in($schema, $sql);
	die "$sql: $result->{error}" if $result->{status} != 0;
	return $result->{out};
}

rows_in(
	'public', <<"SQL");
CREATE EXTENSION cqa;
CREATE EXTENSION postgres_fdw;
CREATE SCHEMA whole; CREATE SCHEMA hashed; CREATE SCHEMA merged;
CREATE TABLE whole.staff ($columns{staff});
CREATE TABLE whole.dept ($columns{dept});
CREATE FUNCTION pick(seed text, n int) RETURNS int RETURN abs(hashtext(seed) % n);
INSERT INTO whole.staff
SELECT nullif(i, 0), nullif(pick('b' || i || v * (i % 2), 3200), 0),
       pick('d' || i || v * (i % 3), 1100),
       't' || nullif(pick('t' || i || v * (i % 5), 2000), 0), 'r' || v
FROM generate_series(0, 2999) i, generate_series(0, greatest(pick('n' || i, 20) - 17, 0)) v;
INSERT INTO whole.dept
SELECT i, nullif(pick('f' || i || v * (i % 2), 500), 0),
       't' || pick('w' || i || v * (i % 3), 2000), 'r' || v
FROM generate_series(0, 999) i, generate_series(0, pick('m' || i, 2)) v;
CREATE TABLE hashed.staff (LIKE whole.staff) PARTITION BY HASH (id);
CREATE TABLE hashed.dept (LIKE whole.dept) PARTITION BY HASH (id);
SQL

my @shards = map { PostgreSQL::Test::Cluster->new("shard$_") } 0 .. 2;
for my $n (0 .. 2)
{
	my $shard = $shards[$n];
	my ($host, $port) = ($shard->host, $shard->port);

	$shard->init;
	$shard->start;
	rows_in(
		'public', <<"SQL");
CREATE SERVER shard$n FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host '$host', port '$port', dbname 'postgres', async_capable 'true',
         batch_size '1000');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard$n;
SQL
	for my $table (@tables)
	{
		$shard->safe_psql('postgres',
			"CREATE TABLE $table ($columns{$table}); CREATE TABLE dealt_$table (LIKE $table)");
		rows_in(
			'public', <<"SQL");
CREATE FOREIGN TABLE hashed.$table$n PARTITION OF hashed.$table
FOR VALUES WITH (MODULUS 3, REMAINDER $n)
SERVER shard$n OPTIONS (schema_name 'public', table_name '$table');
CREATE FOREIGN TABLE merged.$table$n ($columns{$table})
SERVER shard$n OPTIONS (schema_name 'public', table_name 'dealt_$table');
INSERT INTO merged.$table$n SELECT * FROM whole.$table t WHERE pick(t::text, 3) = $n;
SQL
	}
}
for my $table (@tables)
{
	rows_in(
		'public', <<"SQL");
INSERT INTO hashed.$table TABLE whole.$table;
CREATE VIEW merged.$table AS
TABLE merged.${table}0 UNION ALL TABLE merged.${table}1 UNION ALL TABLE merged.${table}2;
SELECT cqa_set_key((s || '.$table')::regclass, 'id') FROM unnest('{whole,hashed,merged}'::text[]) s;
ANALYZE whole.$table, hashed.$table, merged.${table}0, merged.${table}1, merged.${table}2;
SQL
}

# Each has one output, "a", and is answered exactly by the methods listed.
my @queries = (
	{
		name => 'one table',
		sql => q{SELECT id AS a FROM staff WHERE dept < 700},
		class => 'FO',
		methods => 'auto fixpoint rewriting sat'
	},
	{
		name => 'text output',
		sql => q{SELECT town AS a FROM dept WHERE floor > 100},
		class => 'FO',
		methods => 'auto fixpoint rewriting sat'
	},
	{
		name => 'chain',
		sql => q{SELECT d.floor AS a FROM staff s JOIN dept d ON s.dept = d.id
			WHERE s.boss < 2000},
		class => 'FO',
		methods => 'auto fixpoint rewriting sat'
	},
	{
		name => 'self-join from a key',
		sql => q{SELECT s.id AS a FROM staff s JOIN staff b ON s.boss = b.id
			WHERE b.dept < 700},
		class => 'FO',
		methods => 'auto fixpoint rewriting sat',
		rewriting_joins_first => 1
	},
	{
		name => 'self-join',
		sql => q{SELECT b.town AS a FROM staff s JOIN staff b ON s.boss = b.id},
		class => 'NL-hard, in LFP',
		methods => 'auto fixpoint sat'
	},
	{
		name => 'non-key join',
		sql => q{SELECT s.dept AS a FROM staff s JOIN dept d ON s.town = d.town},
		class => 'coNP-complete',
		methods => 'auto sat'
	});
my %sql_of = map { $_->{name} => "\$q\$$_->{sql}\$q\$" } @queries;

sub answers
{
	my ($name) = @_;
	my $type = $name =~ /^(text output|self-join)$/ ? 'text' : 'int';
	return "SELECT * FROM cqa_answers($sql_of{$name}) AS t(a $type) ORDER BY 1";
}

# Counterexamples are not unique, so check one by its definition: once its rows
# are the only ones of their blocks, no repair returns the answer.
rows_in(
	'public', <<'SQL');
CREATE SCHEMA chosen;
CREATE TABLE chosen.kept (relation name, keep jsonb);
SQL
for my $table (@tables)
{
	rows_in(
		'public', <<"SQL");
CREATE VIEW chosen.$table AS SELECT t.* FROM whole.$table t
LEFT JOIN chosen.kept ON relation = '$table' AND keep -> 'id' = to_jsonb(t) -> 'id'
WHERE keep IS NULL OR keep = to_jsonb(t);
SELECT cqa_set_key('chosen.$table', 'id');
SQL
}

sub counterexample_holds
{
	my ($schema, $method, $query, $answer) = @_;
	return rows_in(
		$schema, <<"SQL") eq 't|t';
SET cqa.method = $method;
TRUNCATE chosen.kept;
INSERT INTO chosen.kept SELECT * FROM cqa_counterexample($query, '$answer');
RESET cqa.method;
SET search_path = chosen, public;
SELECT NOT EXISTS (SELECT FROM cqa_audit($query) WHERE answer = '$answer'),
       bool_and(keep IN (SELECT to_jsonb(t) FROM whole.staff t
                         UNION SELECT to_jsonb(t) FROM whole.dept t))
FROM kept;
SQL
}

sub compare_with_local
{
	my ($schema, $case) = @_;
	my $query = $sql_of{ $case->{name} };
	my $name = "$schema, $case->{name}";
	my $answers = answers($case->{name});
	my $expected = rows_in('whole', $answers);
	my $doubt = rows_in('whole',
		"SELECT answer FROM cqa_audit($query) WHERE NOT certain ORDER BY 1 DESC LIMIT 1");
	my $calls = <<"SQL";
$answers;
SELECT * FROM cqa_audit($query) ORDER BY 1;
BEGIN;
SELECT cqa_create_view('report', $query);
SELECT * FROM report ORDER BY 1;
ROLLBACK;
SQL
	my $reports = rows_in('whole', $calls);
	my $ranges = "SELECT * FROM cqa_ranges('SELECT count(*) FROM (' || $query || ') q')";

	is(rows_in($schema, $ranges), rows_in('whole', $ranges), "$name: the range of a count");
	ok($expected ne '' && $doubt ne '', "$name: there are certain and doubtful answers");
	is( rows_in(
			$schema, "SELECT cqa_classify($query), cqa_explain($query, 'json')::json ->> 'class'"),
		"$case->{class}|$case->{class}",
		"$name: class");
	for my $method (@methods)
	{
		if (index($case->{methods}, $method) < 0)
		{
			like(run_in($schema, "SET cqa.method = $method; $answers")->{error},
				qr/ERROR:  0A000/, "$name: $method is refused");
			next;
		}
		is(rows_in($schema, "SET cqa.method = $method; $calls"),
			$reports, "$name, $method: answers, audit and view");
		ok(counterexample_holds($schema, $method, $query, $doubt),
			"$name, $method: counterexample");
	}
	return if $case->{class} ne 'FO';
	for my $dialect (qw(postgresql standard))
	{
		my $rewriting = rows_in($schema, "SELECT cqa_rewrite($query, '$dialect')");
		is( rows_in(
				$schema, "SET enable_partitionwise_aggregate = on; ($rewriting) ORDER BY 1"),
			$expected,
			"$name: $dialect rewriting");
	}
	return;
}

my $conflicts = q{SELECT * FROM cqa_conflicts('staff') ORDER BY 1};
my $verdicts = <<'SQL';
SELECT string_agg(cqa_certain('SELECT FROM staff s JOIN dept d ON s.dept = d.id
                               WHERE s.id = $1 AND d.floor > 100', i)::text, ' ' ORDER BY i)
FROM generate_series(1, 20) i
SQL
like(rows_in('whole', $verdicts), qr/true false|false true/, 'both verdicts occur');
for my $schema (qw(hashed merged))
{
	compare_with_local($schema, $_) for @queries;
	is(rows_in($schema, $conflicts), rows_in('whole', $conflicts), "$schema: conflicts");
	is( rows_in($schema, "SET cqa.method = $_; $verdicts"),
		rows_in('whole', $verdicts),
		"$schema, $_: cqa_certain") for @methods;
}

# The queries that the shards receive during some SQL.
sub remote_sql
{
	my ($schema, $sql) = @_;
	my @offsets = map { -s $_->logfile } @shards;
	rows_in($schema, $sql);
	return map {
		slurp_file($shards[$_]->logfile, $offsets[$_]) =~ /DECLARE c\d+ CURSOR FOR\s+(.*)/g
	} 0 .. 2;
}

# The plans of the SQL that a call runs.
sub plans_of
{
	my ($schema, $sql) = @_;
	return run_in(
		$schema, <<"SQL")->{error};
LOAD 'auto_explain';
SET auto_explain.log_min_duration = 0;
SET auto_explain.log_nested_statements = on;
SET auto_explain.log_level = notice;
$sql
SQL
}

sub all_like
{
	my ($statements, $pattern, $name) = @_;
	return ok(@$statements >= 3 && !grep({ !/$pattern/ } @$statements), $name)
	  || diag(join "\n", @$statements);
}

# What starts with a join has no work on blocks that needs just one table.
sub has_work_for_shards
{
	my ($case, $method) = @_;
	return $method eq 'fixpoint'
	  || ($method eq 'rewriting' && !$case->{rewriting_joins_first});
}

my $without_remark = qr/^(?!.*remark)/;
for my $case (@queries)
{
	my $name = $case->{name};

	for my $method (grep { $_ ne 'auto' } split ' ', $case->{methods})
	{
		my $call = "SET cqa.method = $method; " . answers($name);
		my @hashed = remote_sql('hashed', $call);

		all_like([ @hashed, remote_sql('merged', $call) ],
			$without_remark, "$name, $method: an unused column stays on the shards");
		all_like(\@hashed, qr/GROUP BY/, "$name, $method: the shards group")
		  if has_work_for_shards($case, $method);
		like(
			plans_of($_, $call),
			qr/Async Foreign Scan/,
			"$_, $name, $method: the shards work together") for qw(hashed merged);
	}
	next if $case->{class} ne 'FO';

	my $plan = rows_in('hashed',
		'SET enable_partitionwise_aggregate = on; EXPLAIN (VERBOSE, COSTS OFF) '
		  . rows_in('hashed', "SELECT cqa_rewrite($sql_of{$name})"));
	my @remote = $plan =~ /Remote SQL: (.*)/g;

	all_like(\@remote, $without_remark, "$name: the emitted SQL leaves out a column");
	all_like(\@remote, qr/GROUP BY/, "$name: the emitted SQL groups on the shards")
	  if has_work_for_shards($case, 'rewriting');
	like($plan, qr/Async Foreign Scan/, "$name: the emitted SQL is asynchronous");
}

my %calls = (
	(map { $_ => "SET cqa.method = $_; " . answers('chain') } @methods),
	conflicts => $conflicts,
	audit => "SELECT * FROM cqa_audit($sql_of{chain})",
	counterexample => "SELECT * FROM cqa_counterexample($sql_of{chain}, '{\"a\": 1}')");

sub is_connection_error
{
	my ($result, $name) = @_;
	is($result->{out}, '', "$name: no rows");
	return like($result->{error}, qr/ERROR:  (08...|57P0.):/, "$name: an error");
}

my $victim = $shards[1];
$victim->stop;
for my $schema (qw(hashed merged))
{
	is_connection_error(run_in($schema, $calls{$_}), "$schema, $_, shard stopped before")
	  for sort keys %calls;
}
$victim->start;

# From here on, the victim sends its rows and then hangs instead of ending.
$victim->safe_psql(
	'postgres', <<'SQL');
CREATE FUNCTION hang() RETURNS boolean LANGUAGE plpgsql
AS 'BEGIN PERFORM pg_sleep(600); RETURN false; END';
SQL
$victim->safe_psql(
	'postgres', <<"SQL") for qw(staff dealt_staff);
ALTER TABLE $_ RENAME TO ${_}_rows;
CREATE VIEW $_ AS TABLE ${_}_rows UNION ALL SELECT * FROM ${_}_rows WHERE hang();
SQL
rows_in('public', q{ALTER SERVER shard1 OPTIONS (ADD fetch_size '10')});

for my $schema (qw(hashed merged))
{
	for my $call (sort keys %calls)
	{
		my %result = (out => '', error => '');
		my $psql = IPC::Run::start(
			[
				'psql', '-XAtq', '-v', 'VERBOSITY=verbose', '-d',
				$coordinator->connstr('postgres'),
				'-c', "SET search_path = $schema, public; $calls{$call}"
			],
			'>', \$result{out}, '2>', \$result{error},
			IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

		$victim->poll_query_until('postgres',
			q{SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep'})
		  or die 'the call did not reach the shard';
		$victim->stop('immediate');
		$psql->finish;
		is_connection_error(\%result, "$schema, $call, shard stopped mid-call");
		$victim->start;
	}
}

done_testing();
