# Views made by cqa_create_view survive pg_dump and pg_upgrade.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

$node->safe_psql('postgres', 'CREATE DATABASE source; CREATE ROLE reader');
$node->safe_psql(
	'source', <<'SQL');
CREATE SCHEMA first;
CREATE SCHEMA "ext ension";
CREATE SCHEMA app;
CREATE EXTENSION cqa SCHEMA first;
CREATE EXTENSION citext SCHEMA app;
SET search_path = app, first;

CREATE TABLE people (extra int, id int, label text, boss int, mail citext);
ALTER TABLE people DROP extra;
INSERT INTO people VALUES
    (1, 'Ada', 1, 'A'), (2, 'Ben', 1, 'b'), (2, 'Ben', 2, 'B'), (3, 'Cy', 1, 'c'), (3, 'Di', 1, 'd');
CREATE TABLE desk (mail citext PRIMARY KEY, floor int);
INSERT INTO desk VALUES ('a', 1), ('b', 2), ('c', 3);
CREATE VIEW merged AS TABLE people UNION ALL SELECT 1, 'Al', 1, 'a';
SELECT cqa_set_key('people', 'id'), cqa_set_key('merged', 'id');

SELECT cqa_create_view('names', 'SELECT label AS name FROM people ORDER BY 1'),
       cqa_create_view('bosses', 'SELECT b.label FROM people e, people b WHERE e.boss = b.id'),
       cqa_create_view('floors', 'SELECT floor FROM people p, desk d WHERE p.mail = d.mail'),
       cqa_create_view('agreed', 'WITH m AS (TABLE merged) SELECT label FROM m'),
       cqa_create_view('has_cy', $$people('Cy', _, _)$$),
       cqa_create_view(U&'"a ""b""\000A"', $$SELECT label || '\''' FROM people$$);
CREATE VIEW counted AS SELECT count(*) FROM names;
CREATE MATERIALIZED VIEW stored AS TABLE names;
CREATE UNIQUE INDEX ON stored (name);
CREATE MATERIALIZED VIEW stored_floors AS TABLE floors;
CREATE MATERIALIZED VIEW stored_count AS TABLE counted;

-- A materialized view is also a source, and must be filled before what reads it.
CREATE MATERIALIZED VIEW snapshot AS TABLE people;
SELECT cqa_set_key('snapshot', 'id');
SELECT cqa_create_view('old_names', 'SELECT label FROM snapshot');
CREATE MATERIALIZED VIEW a_stored_old AS TABLE old_names;

ALTER TABLE people RENAME label TO name;
ALTER TABLE people RENAME TO staff;
ALTER EXTENSION cqa SET SCHEMA "ext ension";
COMMENT ON VIEW names IS 'beyond doubt';
GRANT USAGE ON SCHEMA app TO reader;
GRANT SELECT ON staff, names TO reader;
SQL

my %rows = (
	names => '{Ada,Ben}',
	bosses => '{Ada}',
	floors => '{1,2}',
	agreed => '{Ben}',
	has_cy => '{f}',
	qq{"a ""b""\n"} => q({Ada\',Ben\'}),
	counted => '{2}',
	stored => '{Ada,Ben}',
	stored_floors => '{1,2}',
	stored_count => '{2}',
	old_names => '{Ada,Ben}',
	a_stored_old => '{Ada,Ben}');

sub views_work
{
	my ($server, $database, $name) = @_;
	my $session = session($server, undef, $database);

	is_deeply({ map { $_ => outcome($session, "TABLE app.$_") } keys %rows },
		\%rows, "$name: every view has its rows");
	is(outcome($session, "SET cqa.method = $_; TABLE app.names"), $rows{names}, "$name: under $_")
	  for @METHODS;
	is( run($session,
			q{SELECT reloptions, obj_description(oid, 'pg_class') FROM pg_class
			WHERE oid = 'app.names'::regclass;
			BEGIN;
			INSERT INTO app.staff VALUES (2, 'Bo');
			REFRESH MATERIALIZED VIEW CONCURRENTLY app.stored;
			TABLE app.stored;
			SET LOCAL ROLE reader;
			TABLE app.names;
			ROLLBACK}),
		"{security_invoker=true}|beyond doubt\nAda\nAda",
		"$name: options and grants are kept, and a new conflict shows");
	is(outcome($session, 'ALTER TABLE app.staff DROP name'), '2BP01', "$name: so are dependencies");
	$session->quit;
	return;
}

# Nothing may be written to stderr: pg_dump only warns of a dependency loop.
sub runs_quietly
{
	my (@command) = @_;
	return $node->command_checks_all(\@command, 0, [qr/^/], [qr/\A\z/], $command[0]);
}

views_work($node, 'source', 'source');

my @psql = qw(psql -X --quiet --set=ON_ERROR_STOP=1 --file);
for my $case (
	[ plain => ['--format=plain'], [@psql] ],
	[ custom => ['--format=custom'], [qw(pg_restore --single-transaction)] ],
	[ parallel => [qw(--format=directory --jobs=4)], [qw(pg_restore --jobs=4)] ])
{
	my ($name, $options, $restore) = @$case;

	$node->safe_psql('postgres', "CREATE DATABASE $name");
	runs_quietly('pg_dump', '--no-sync', @$options, "--file=$folder/$name", 'source');
	runs_quietly(@$restore, "$folder/$name", "--dbname=$name");
	views_work($node, $name, $name);
}

runs_quietly(qw(pg_restore --clean --dbname=custom), "$folder/custom");
views_work($node, 'custom', 'pg_restore --clean');
runs_quietly(qw(pg_dump --no-sync --clean --if-exists), "--file=$folder/clean", 'parallel');
runs_quietly(@psql, "$folder/clean", '--dbname=plain');
views_work($node, 'plain', 'a dump of a restore, with --clean');

$node->safe_psql('postgres', "DROP DATABASE $_") for qw(plain custom parallel);
$node->stop;
my $upgraded = upgraded_node($node, extra => [ '--encoding=UTF8', '--no-locale' ]);
views_work($upgraded, 'source', 'pg_upgrade');

done_testing();
