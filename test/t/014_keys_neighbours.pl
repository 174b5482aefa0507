# Work that has nothing to do with keys does not wait for them or read them, with
# the SQL objects of any version.
use strict;
use warnings FATAL => 'all';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', "autovacuum = off\nlog_statement = none");
$node->start;
my $folder = PostgreSQL::Test::Utils::tempdir;

my $KEYS = 1000;
my $ddl = q{
	CREATE TABLE other (id serial PRIMARY KEY, note text);
	CREATE TEMP TABLE scratch AS TABLE other;
	CREATE VIEW seen AS SELECT id FROM other;
	CREATE SCHEMA aside CREATE TABLE inside (a int);
	ALTER TABLE other DROP note;
	DROP TABLE aside.inside;
	DROP SCHEMA aside;
	DROP VIEW seen;
	DROP TABLE other;
	DISCARD TEMP;};
my $no_wait = q{SET lock_timeout = '10s';};
my $locks = q{SELECT count(*) FROM pg_locks JOIN pg_class c ON c.oid = relation
	WHERE pid = pg_backend_pid() AND relname ~};

for my $version ('1.0', '1.1')
{
	my $database = "v$version";
	my $sql = sub { return $node->safe_psql($database, @_) };

	$node->safe_psql('postgres', qq{CREATE DATABASE "$database"});
	$sql->(
		qq{CREATE EXTENSION cqa VERSION '$version';
		CREATE TABLE t (a int, b int);
		DO \$\$ BEGIN FOR i IN 1..$KEYS LOOP
			EXECUTE format('CREATE VIEW keyed_%s AS TABLE t', i);
			PERFORM cqa_set_key(('keyed_' || i)::regclass, 'a');
			COMMIT;
		END LOOP; END \$\$});
	my $other = $node->background_psql($database);

	is($sql->("BEGIN; $ddl $locks '^cqa_'"), 0, "$version: DDL keeps no lock of cqa's");
	is( $sql->(
			"BEGIN; $ddl SELECT seq_scan, seq_tup_read + idx_tup_fetch
			FROM pg_stat_xact_user_tables WHERE relname = 'cqa_declarations'"),
		'0|0',
		"$version: and reads no declaration");
	is( $sql->(
			"BEGIN; DROP VIEW keyed_7; SELECT seq_tup_read + idx_tup_fetch, n_tup_del
			FROM pg_stat_xact_user_tables WHERE relname = 'cqa_declarations'; ROLLBACK"),
		'1|1',
		"$version: the drop of a keyed relation reads its own");

	for my $holder (
		'LOCK cqa_declarations',
		'LOCK cqa_declarations IN SHARE MODE',
		'REINDEX TABLE cqa_declarations',
		q{SELECT cqa_trust('keyed_1')})
	{
		$other->query_safe("BEGIN; $holder");
		is($node->psql($database, "$no_wait $ddl"), 0, "$version: DDL goes past $holder");
		$other->query_safe('ROLLBACK');
	}

	my $vacuum = $node->background_psql($database);
	$other->query_safe('BEGIN; SELECT count(*) FROM cqa_keys');
	$vacuum->query_until(qr/sent/, "\\echo sent\nVACUUM FULL cqa_declarations;\n");
	$node->poll_query_until($database, 'SELECT count(*) = 1 FROM pg_locks WHERE NOT granted')
	  or die "VACUUM FULL did not wait\n";
	is($node->psql($database, "$no_wait $ddl"),
		0, "$version: DDL does not queue behind a waiting VACUUM FULL");
	$other->query_safe('COMMIT');
	$vacuum->query_safe('');
	$vacuum->quit;

	# The jobs of pg_restore lock tables in any order while the keys are restored.
	my $dump = "$folder/$version.sql";
	command_ok(
		[
			'pg_dump', '--data-only', '--no-sync', "--file=$dump",
			'--dbname', $node->connstr($database)
		],
		"$version: dump");
	$sql->('TRUNCATE cqa_declarations');
	$other->query_safe('BEGIN; ALTER VIEW keyed_1 SET (security_barrier)');
	is( $sql->(
			"BEGIN;\n"
			  . slurp_file($dump) =~ s/^SET lock_timeout.*/$no_wait/mr
			  . "$locks '^keyed_'; COMMIT; SELECT count(*) FROM public.cqa_keys"),
		"\n0\n$KEYS",
		"$version: a restore of keys locks none of their relations");
	$other->query_safe('ROLLBACK');

	# The snapshot holds up the new index after it was filled.
	my $reindex = $node->background_psql($database);
	$other->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
	$reindex->query_until(qr/sent/,
		"\\echo sent\nREINDEX TABLE CONCURRENTLY cqa_declarations;\n");
	$node->poll_query_until($database,
		q{SELECT phase = 'waiting for old snapshots' FROM pg_stat_progress_create_index})
	  or die "REINDEX did not wait\n";
	$sql->(q{INSERT INTO t VALUES (1, 1), (1, 2); SELECT cqa_set_key('t', 'a')});
	$other->query_safe('COMMIT');
	$reindex->query_safe('');
	$reindex->quit;
	is($sql->(q{SELECT key FROM cqa_conflicts('t')}),
		'{"a": 1}', "$version: a key declared during REINDEX CONCURRENTLY is kept");
	$other->quit;
}

done_testing();
