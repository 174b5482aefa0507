# No change of key halts logical replication or reaches a subscriber, whatever
# was done to cqa_declarations to make it fit for a publication of all tables.
use strict;
use warnings FATAL => 'all';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $publisher = PostgreSQL::Test::Cluster->new('publisher');
$publisher->init(allows_streaming => 'logical');
$publisher->start;
my $subscriber = PostgreSQL::Test::Cluster->new('subscriber');
$subscriber->init;
$subscriber->append_conf('postgresql.conf', 'wal_retrieve_retry_interval = 100ms');
$subscriber->start;

my $tables = 'CREATE TABLE orders (id serial); CREATE TABLE t (a int, b int);';
my $keys = q{SELECT * FROM cqa_keys WHERE source <> 'primary key' ORDER BY relation::text};
my @identities = (
	'REPLICA IDENTITY DEFAULT',
	'REPLICA IDENTITY FULL',
	'ALTER relation SET NOT NULL, REPLICA IDENTITY USING INDEX cqa_declarations_relation_key',
	'ADD PRIMARY KEY (relation), REPLICA IDENTITY DEFAULT',
	'ADD stamp text, REPLICA IDENTITY FULL');

# Every way in which a declaration comes and goes.  The key of t ends as (b).
my $changes = q{
	SELECT cqa_trust('t'), cqa_drop_key('t'), cqa_set_key('t', 'a');
	CREATE VIEW v AS TABLE t;
	SELECT cqa_trust('v');
	DROP VIEW v;
	CREATE TEMP TABLE fleeting (a int);
	SELECT cqa_trust('fleeting');
	DISCARD TEMP;
	INSERT INTO cqa_declarations (declaration) VALUES ('{declared,public,t,b}');};

sub subscribe
{
	my ($database, $name, $setup, $options) = @_;
	my $source = $publisher->connstr($database) =~ s/'/''/gr;

	$subscriber->safe_psql('postgres', "CREATE DATABASE $name");
	$subscriber->safe_psql($name,
		"$tables $setup;
		CREATE SUBSCRIPTION $name CONNECTION '$source' PUBLICATION everything WITH ($options)");
	$subscriber->poll_query_until($name,
		q{SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel})
	  or die "the first copy did not end\n";
	return $name;
}

# Runs SQL on the publisher, and checks that a later row reaches each subscriber.
sub replicates
{
	my ($database, $subscribers, $sql, $name) = @_;
	my $id = $publisher->safe_psql($database,
		"\\o /dev/null\n$sql;\n\\o\nINSERT INTO orders DEFAULT VALUES RETURNING id");

	ok($subscriber->poll_query_until($_, "SELECT count(*) = 1 FROM orders WHERE id = $id"),
		"$_ goes on after $name")
	  for @$subscribers;
	return;
}

for my $version ('1.0', '1.1')
{
	my $database = 'v' . $version =~ tr/./_/r;
	my $create = "CREATE EXTENSION cqa VERSION '$version'";
	my $binary = $version eq '1.0' ? 'false' : 'true';

	$publisher->safe_psql('postgres', "CREATE DATABASE $database");
	$publisher->safe_psql($database, "$tables CREATE PUBLICATION everything FOR ALL TABLES");
	my $without = subscribe($database, "${database}_without_cqa", '', 'binary = false');
	$publisher->safe_psql($database, "$create; SELECT cqa_set_key('t', 'a')");
	my $with = subscribe($database, "${database}_with_cqa", $create, "binary = $binary");
	my @both = ($with, $without);

	is($subscriber->safe_psql($with, $keys), 't|{a}|declared', "$version: keys are copied once");
	for my $identity (@identities)
	{
		replicates($database, \@both, "ALTER TABLE cqa_declarations $identity; $changes",
			$identity);
	}
	is($publisher->safe_psql($database, $keys), 't|{b}|declared', "$version: the key changed");

	if ($version ne '1.0')
	{
		replicates($database, \@both,
			q{UPDATE cqa_declarations SET declaration = '{trusted,public,t}'}, 'an UPDATE');
		is($publisher->safe_psql($database, $keys), 't||trusted', 'which took effect');
		replicates($database, \@both, 'DELETE FROM cqa_declarations', 'a DELETE');
		is($publisher->safe_psql($database, $keys), '', 'which took effect');
	}
	is($subscriber->safe_psql($with, $keys), 't|{a}|declared', "$version: not on the subscriber");
	$subscriber->safe_psql($_, "DROP SUBSCRIPTION $_") for @both;
}

# Before PostgreSQL 16 the first copy is text in any case.
my $file = PostgreSQL::Test::Utils::tempdir . '/binary';
$publisher->safe_psql('v1_1',
	qq{SELECT cqa_set_key('t', 'b', 'a');
	COPY cqa_declarations (declaration) TO '$file' (FORMAT binary)});
is( $subscriber->safe_psql(
		'v1_1_with_cqa', "COPY cqa_declarations FROM '$file' (FORMAT binary); $keys"),
	't|{b,a}|declared',
	'a binary copy carries names');

done_testing();
