# Declarations and DDL from several sessions.
use strict;
use warnings FATAL => 'all';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
$node->safe_psql(
	'postgres', q{CREATE EXTENSION cqa;
	CREATE TABLE t (a int, b int, c int);
	INSERT INTO t VALUES (1, 1, 1), (1, 2, 2)});

my $first = $node->background_psql('postgres');
$first->query_safe('SET client_min_messages = warning');
my $waiter = $node->background_psql('postgres', on_error_stop => 0);
my $key = q{SELECT columns FROM cqa_keys WHERE relation = 't'::regclass};

# The waiter's call queues behind the first session's, which then ends.
# Returns the SQLSTATE of the waiter's call, after ending its transaction too.
sub race
{
	my ($first_call, $ending, $level, $waiting_call) = @_;

	$first->query_safe("BEGIN; $first_call");
	$waiter->query_until(qr/sent/,
		"BEGIN ISOLATION LEVEL $level;\n\\echo sent\n$waiting_call \\gset\n");
	$node->poll_query_until('postgres', 'SELECT count(*) = 1 FROM pg_locks WHERE NOT granted')
	  or die "the second session did not wait\n";
	$first->query_safe($ending);
	my ($state) = $waiter->query("\\echo :SQLSTATE\nCOMMIT");
	return $state;
}

my %set_key = map { $_ => "SELECT cqa_set_key('t', '$_')" } qw(a b c);
my $drop_key = q{SELECT cqa_drop_key('t')};

for my $level ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE')
{
	for my $case (
		[ 'declare twice', $drop_key, $set_key{b}, '{b}', $set_key{c}, '{c}' ],
		[ 'replace twice', $set_key{a}, $set_key{b}, '{b}', $set_key{c}, '{c}' ],
		[ 'declare, drop', $drop_key, $set_key{b}, '{b}', $drop_key, '' ],
		[ 'drop, replace', $set_key{a}, $drop_key, '', $set_key{c}, '{c}' ])
	{
		my ($name, $before, $call1, $key1, $call2, $key2) = @$case;

		for my $ending ('COMMIT', 'ROLLBACK')
		{
			my $fails = $ending eq 'COMMIT' && $level ne 'READ COMMITTED';

			$node->safe_psql('postgres', $before);
			is( race($call1, $ending, $level, $call2) . $node->safe_psql('postgres', $key),
				$fails ? "40001$key1" : "00000$key2",
				"$level: $name, after $ending");
		}
	}
}

$node->safe_psql('postgres', $set_key{a});
$first->query_safe("BEGIN; $set_key{b}");
is( $node->safe_psql(
		'postgres', q{SET lock_timeout = '1min'; INSERT INTO t VALUES (5, 5, 5);
		SELECT key FROM cqa_conflicts('t')}),
	'{"a": 1}',
	'an open declaration neither shows nor blocks readers and writers');
$first->query_safe('ROLLBACK');

$first->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
$node->safe_psql('postgres', q{SELECT cqa_trust('t')});
is($first->query_safe(q{SELECT key FROM cqa_conflicts('t'); COMMIT}),
	'{"a": 1}', 'a snapshot keeps the key that it began with');

$first->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
$node->safe_psql('postgres', "CREATE TABLE u (a int); SELECT cqa_trust('u'); $set_key{a}");
$first->query_safe('DROP TABLE t; COMMIT');
is( $node->safe_psql('postgres', 'SELECT relation FROM cqa_declarations'),
	'u',
	'a drop under an old snapshot removes its own key and spares a newer relation');

is(race('DROP TABLE u', 'COMMIT', 'READ COMMITTED', q{SELECT cqa_trust('u')}),
	'42P01', 'a declaration that waited for a drop finds no relation');

$first->query_safe(q{CREATE TEMP TABLE mine (a int); SELECT cqa_trust('mine')});
my $oid = $first->query_safe(q{SELECT 'mine'::regclass::oid});
like(
	($node->psql('postgres', "SELECT cqa_drop_key($oid)"))[2],
	qr/cannot access temporary tables of other sessions/,
	'the key of a temporary table is for its session to change');

$first->query_safe('BEGIN; DISCARD TEMP; CREATE TABLE one (a int)');
is( $node->psql('postgres', q{SET lock_timeout = '1min'; CREATE TABLE two (a int)}),
	0,
	'DDL does not wait for a transaction that removed a declaration');
$first->query_safe('COMMIT');
$first->quit;
$waiter->quit;

# Each script fails by dividing by zero if a live key is lost or doubled.
$node->safe_psql('postgres', q{SELECT cqa_trust('one')});
$node->pgbench(
	'--no-vacuum --client=4 --transactions=150',
	0,
	[qr{processed: 600/600}],
	[qr/^$/],
	'declarations, drops and leftovers at once',
	{
		'012_replace' => q{
			SELECT cqa_set_key('one', 'a');
			SELECT 1 / (count(*) = 1)::int FROM cqa_keys WHERE relation = 'one'::regclass;},
		'012_permanent' => q{
			BEGIN;
			CREATE TABLE own_:client_id (a int, b int);
			SELECT cqa_set_key('own_:client_id', 'a');
			COMMIT;
			SELECT 1 / count(*) FROM cqa_keys WHERE relation = 'own_:client_id'::regclass;
			SET client_min_messages = warning;
			DROP TABLE own_:client_id;},
		'012_temporary' => q{
			BEGIN;
			CREATE TEMP TABLE fleeting (a int, b int) ON COMMIT DROP;
			SELECT cqa_trust('fleeting');
			COMMIT;}
	});
is($node->safe_psql('postgres', 'DROP TABLE two; SELECT relation FROM cqa_declarations'),
	'one', 'nothing is left over');

done_testing();
