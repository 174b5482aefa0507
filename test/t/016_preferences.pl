# Preferences survive dumps and pg_upgrade, and a view notices a dump without its keys.
use strict;
use warnings FATAL => 'all';
use CqaTest 'upgraded_node';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
my $folder = PostgreSQL::Test::Utils::tempdir;
my $rows = q{INSERT INTO feed VALUES
	(1, 'kim', 'admin', 1, 'a'), (2, 'kim', 'guest', 2, 'a'), (3, 'lee', 'admin', NULL, 'a'),
	(4, 'lee', 'guest', NULL, 'b');};

$node->safe_psql(
	'postgres', <<"SQL");
CREATE EXTENSION cqa;
CREATE TABLE old (extra int, id int PRIMARY KEY, email text, role text, at int, "the source" text);
SELECT cqa_set_key('old', 'email'), cqa_prefer('old', 'at DESC NULLS FIRST', 'the source');
ALTER TABLE old DROP extra;
ALTER TABLE old RENAME at TO seen;
ALTER TABLE old RENAME TO feed;
$rows
SELECT cqa_create_view('admins', \$\$SELECT email FROM feed WHERE role = 'admin'\$\$);

CREATE TABLE broken (id int, at int, n int);
SELECT cqa_set_key('broken', 'id'), cqa_prefer('broken', 'at', 'n DESC');
ALTER TABLE broken DROP at;

CREATE TABLE released (id int PRIMARY KEY, n int);
INSERT INTO released VALUES (1, 7), (2, 7);
SELECT cqa_set_key('released', 'n'), cqa_create_view('ids', 'SELECT id FROM released ORDER BY 1');
SELECT cqa_drop_key('released');
SQL

sub opens_whole
{
	my ($server, $database, $name) = @_;

	is( $server->safe_psql(
			$database, 'TABLE cqa_preferences ORDER BY ordering; TABLE admins; TABLE ids'),
		qq(feed|{"seen DESC NULLS FIRST","\\"the source\\""}\nbroken|{NULL,"n DESC"}\nlee\n1\n2),
		$name);
	return like(
		($server->psql($database, q{SELECT cqa_certain('TABLE broken')}, extra_params => ['-vVERBOSITY=sqlstate']))[2],
		qr/55000/, "$name: a dropped column stays an error");
}

sub restore
{
	my ($name, @options) = @_;

	$node->safe_psql('postgres', "CREATE DATABASE $name");
	return $node->command_ok(
		[ 'pg_restore', '--exit-on-error', @options, "--dbname=$name", "$folder/dump" ], "restore, $name");
}

opens_whole($node, 'postgres', 'after renames');
$node->command_ok([ qw(pg_dump --no-sync --format=custom), "--file=$folder/dump", 'postgres' ], 'pg_dump');
restore('whole', '--jobs=2');
opens_whole($node, 'whole', 'after a restore');

restore('only_schema', '--schema-only');
like(
	($node->psql('only_schema', "$rows TABLE admins"))[2],
	qr/declaration of relation "feed" has vanished/,
	'a view fails after a restore of the schema alone');
like(
	($node->psql('only_schema', q{SET cqa.require_declaration = on; SELECT cqa_certain('TABLE feed')}))[2],
	qr/relation "feed" has no declared key/,
	'and so does a call under cqa.require_declaration');
$node->stop;

my $upgraded = upgraded_node($node);
opens_whole($upgraded, 'postgres', 'after pg_upgrade');

done_testing();
