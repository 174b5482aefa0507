# Keys survive a crash and pg_upgrade, reach replicas, and never pass to a
# relation that reuses an OID.
use strict;
use warnings FATAL => 'all';
use CqaTest 'upgraded_node';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $conflicts = q{SELECT * FROM cqa_conflicts('t')};
my $keys = 'SELECT * FROM cqa_keys ORDER BY relation::text';
my $declared = "broken|{a,NULL}|declared\nt|{id}|declared\nv||trusted";

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(allows_streaming => 'logical');
$node->start;
$node->safe_psql(
	'postgres', <<'SQL');
CREATE EXTENSION cqa;
CREATE TABLE t (extra int, id int, name text);
ALTER TABLE t DROP extra;
INSERT INTO t VALUES (1, 'x'), (1, 'y');
CREATE VIEW v AS TABLE t;
CREATE TABLE broken (a int, b int);
CHECKPOINT;
SELECT cqa_set_key('t', 'id'), cqa_trust('v'), cqa_set_key('broken', 'a', 'b');
ALTER TABLE broken DROP b;
SQL

my $session = $node->background_psql('postgres');
$session->query_safe(
	q{CREATE TEMP TABLE orphan (a int, b int); SELECT cqa_trust('orphan');
	SET client_min_messages = warning; BEGIN; SELECT cqa_trust('t'); DROP VIEW v;});
$node->stop('immediate');
$session->quit;
$node->start;
is($node->safe_psql('postgres', $keys), $declared, 'a crash keeps just the committed keys');
is($node->safe_psql('postgres', $conflicts), '{"id": 1}|2|{name}', 'and they work');

$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
$node->safe_psql('postgres', q{SELECT cqa_set_key('t', 'name')});
$node->wait_for_catchup($standby);
is($standby->safe_psql('postgres', $conflicts), '', 'a standby follows a change of key');
$node->safe_psql('postgres', q{SELECT cqa_set_key('t', 'id')});
$node->wait_for_catchup($standby);
is($standby->safe_psql('postgres', $conflicts), '{"id": 1}|2|{name}', 'and the next');
like(
	($standby->psql('postgres', q{SELECT cqa_trust('t')}))[2],
	qr/cannot execute cqa_trust\(\) in a read-only transaction/,
	'a standby takes no declaration');
$standby->stop;

my $subscriber = PostgreSQL::Test::Cluster->new('subscriber');
my $publisher = $node->connstr('postgres') =~ s/'/''/gr;
$subscriber->init;
$subscriber->start;
$node->safe_psql('postgres', 'CREATE PUBLICATION everything FOR ALL TABLES');
$subscriber->safe_psql(
	'postgres', qq{CREATE EXTENSION cqa;
	CREATE TABLE t (name text, id int);
	CREATE TABLE broken (a int);
	CREATE SUBSCRIPTION feed CONNECTION '$publisher' PUBLICATION everything});
$subscriber->wait_for_subscription_sync($node, 'feed');
$node->safe_psql(
	'postgres', q{SELECT cqa_drop_key('t'), cqa_trust('t');
	INSERT INTO t VALUES (1, 'z')});
$node->wait_for_catchup('feed');
is($subscriber->safe_psql('postgres', $conflicts),
	'{"id": 1}|3|{name}', 'a subscriber copies the keys once, and then follows only rows');
$subscriber->safe_psql('postgres', 'DROP SUBSCRIPTION feed');
$subscriber->stop;
$node->safe_psql(
	'postgres', q{DROP PUBLICATION everything;
	SELECT cqa_set_key('t', 'id');
	DELETE FROM t WHERE name = 'z'});

# Runs SQL while another session has locked the declarations.
sub while_locked
{
	my ($sql) = @_;
	my $locker = $node->background_psql('postgres');

	$locker->query_safe('BEGIN; LOCK cqa_declarations');
	my $result = $node->safe_psql('postgres', "SET lock_timeout = '1min'; $sql");
	$locker->query_safe('COMMIT');
	$locker->quit;
	return $result;
}

# Makes a trusted table, and returns its OID.
my $gone = q{TABLE gone (a int, b int); SELECT cqa_trust('gone') \gset
	SELECT 'gone'::regclass::oid};

# The OID of a table that is gone, and has left its declaration behind.
sub leftover
{
	my $oid = $node->safe_psql('postgres', "CREATE $gone");

	while_locked('DROP TABLE gone');
	is( $node->safe_psql(
			'postgres', "SELECT count(*) FROM cqa_declarations WHERE relation = $oid;
			SELECT count(*) FROM cqa_keys WHERE relation = $oid"),
		"1\n0",
		'a drop that cannot reach its declaration leaves it behind, unseen');
	return $oid;
}

sub wind_back
{
	my ($oid) = @_;

	$node->safe_psql('postgres', 'VACUUM pg_class, pg_type');
	$node->stop;
	command_ok([ 'pg_resetwal', '-o', $oid, $node->data_dir ], 'wind back the OIDs');
	$node->start;
	return;
}

sub heir_has_no_key
{
	my ($oid, $name) = @_;

	return is(
		$node->safe_psql(
			'postgres', qq{SELECT 'heir'::regclass::oid;
			SELECT count(*) FROM cqa_keys WHERE relation = $oid;
			DROP TABLE heir}),
		"$oid\n0",
		$name);
}

my $heir = 'CREATE TABLE heir (a int, b int)';
for my $create ($heir, 'SELECT 1 AS a, 2 AS b INTO heir')
{
	my $oid = leftover();

	wind_back($oid);
	$node->safe_psql('postgres', $create);
	heir_has_no_key($oid, "$create inherits no key with its OID");
}

my $oid = $node->safe_psql('postgres', "CREATE TEMP $gone");
$node->poll_query_until('postgres', "SELECT count(*) = 0 FROM pg_class WHERE oid = $oid")
  or die "the temporary table did not go\n";
wind_back($oid);
while_locked($heir);
heir_has_no_key($oid, 'a temporary table takes its key along when its session ends');

my $earlier = $node->safe_psql('postgres',
	q{CREATE TABLE earlier (); SELECT 'earlier'::regclass::oid; DROP TABLE earlier});
$oid = leftover();
wind_back($earlier);
$node->safe_psql('postgres', 'CREATE TABLE earlier ()');
while_locked($heir);
heir_has_no_key($oid, 'a leftover is removed before the counter reaches its OID');

$oid = leftover();
is( $node->safe_psql(
		'postgres', qq{SELECT cqa_trust('v') \\gset
		SELECT count(*) FROM cqa_declarations WHERE relation = $oid}),
	0,
	"a session's first declaration removes it too");

$node->safe_psql('postgres',
	q{CREATE TEMP TABLE gone (a int, b int); SELECT cqa_trust('gone')});
$node->stop;

my $upgraded = upgraded_node($node);
is($upgraded->safe_psql('postgres', $keys), $declared, 'pg_upgrade keeps the keys');
is($upgraded->safe_psql('postgres', $conflicts), '{"id": 1}|2|{name}', 'and they work');

# The temporary table that the crash orphaned may have left its row until now.
$upgraded->safe_psql('postgres', q{SELECT cqa_set_key('t', 'id')});
is( $upgraded->safe_psql(
		'postgres', 'DROP VIEW v; DROP TABLE broken; TABLE cqa_declarations'),
	't|{declared,public,t,id}',
	'drops still remove them');
$upgraded->command_like(
	[ 'pg_dump', 'postgres' ],
	qr/^\{declared,public,t,id\}$/m,
	'and they are still dumped');

done_testing();
