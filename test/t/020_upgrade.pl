# What release 1.0 stored opens with today's library: in place, after ALTER
# EXTENSION UPDATE, and from its dumps.  test/harness/released provides its sources.
use strict;
use warnings FATAL => 'all';
use Digest::SHA 'sha256_hex';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

is( sha256_hex(slurp_file('cqa--1.0.sql')),
	'0961e4f839f6a349cf41774d00722be4098dcb6d6083458d70afb1bade2b7842',
	'cqa--1.0.sql is as it was released');

my $sources = '../cqa-1.0';
if (!-d $sources)
{
  SKIP: { skip 'no git history to build release 1.0 from', 1 }
	done_testing();
	exit;
}

my $folder = PostgreSQL::Test::Utils::tempdir;
my ($current) = slurp_file('cqa.control') =~ /^default_version = '(.*)'/m;

run_log([ 'make', '-s', '-j2', '-C', $sources, 'CQA_FLAGS=-O0 -g0', "DESTDIR=$folder", 'install' ])
  or die "could not build release 1.0; a shallow clone lacks it\n";

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
$node->safe_psql('postgres', "ALTER SYSTEM SET extension_destdir = '$folder'");
$node->restart;

$node->safe_psql('postgres', 'CREATE DATABASE old');
$node->safe_psql(
	'old', <<'SQL');
CREATE SCHEMA ext;
CREATE EXTENSION cqa SCHEMA ext;
SET search_path = public, ext;

CREATE TABLE dept (name text PRIMARY KEY, floor int);
INSERT INTO dept VALUES ('Sales', 1), ('Legal', 2);
CREATE TABLE people (extra int, id int, name text, dept text REFERENCES dept);
ALTER TABLE people DROP extra;
INSERT INTO people VALUES
    (1, 'Ada', 'Sales'), (2, 'Ben', 'Sales'), (2, 'Ben', 'Legal'), (3, 'Cy', 'Legal'), (3, 'Di', 'Legal');
CREATE TABLE visit (id int, day int);
INSERT INTO visit VALUES (1, 5), (1, 6), (4, 7);
CREATE VIEW merged AS TABLE people UNION ALL SELECT 1, 'Al', 'Sales';
CREATE TABLE broken (a int, b int);
SELECT cqa_set_key('people', 'id'), cqa_trust('visit'), cqa_set_key('merged', 'id'),
       cqa_set_key('broken', 'b', 'a');
ALTER TABLE broken DROP b;

SELECT cqa_create_view('names', 'SELECT name FROM people'),
       cqa_create_view('floors', 'SELECT id, floor FROM people p JOIN dept d ON p.dept = d.name'),
       cqa_create_view('days', 'SELECT day FROM visit JOIN people USING (id)'),
       cqa_create_view('agreed', 'SELECT name FROM merged'),
       cqa_create_view('has_cy', $$people('Cy', _)$$);
CREATE MATERIALIZED VIEW stored AS TABLE names;
ALTER TABLE people RENAME TO staff;

CREATE TEMP TABLE fleeting (a int, b int);
SELECT cqa_trust('fleeting');
DISCARD TEMP;
SQL

my %rows = (
	'SELECT * FROM ext.cqa_keys ORDER BY relation::text' => join("\n",
		'broken|{NULL,a}|declared', 'dept|{name}|primary key',
		'merged|{id}|declared', 'staff|{id}|declared',
		'visit||trusted'),
	q{SELECT * FROM ext.cqa_conflicts('staff') ORDER BY 1} =>
	  qq({"id": 2}|2|{dept}\n{"id": 3}|2|{name}),
	'TABLE names ORDER BY 1' => "Ada\nBen",
	'TABLE floors ORDER BY 1' => "1|1\n3|2",
	'TABLE days ORDER BY 1' => "5\n6",
	'TABLE agreed' => 'Ben',
	'TABLE has_cy' => 'f',
	'TABLE stored ORDER BY 1' => "Ada\nBen",
	q{SELECT count(*) FROM pg_constraint WHERE contype = 'f'} => 1,
	q{BEGIN;
	SELECT ext.cqa_trust('staff'), ext.cqa_create_view('anew', 'SELECT name FROM staff') \gset
	TABLE anew ORDER BY 1; ROLLBACK} => "Ada\nBen\nCy\nDi");

sub opens_whole
{
	my ($database, $version, $name) = @_;
	my %expected = (%rows, q{SELECT extversion FROM pg_extension WHERE extname = 'cqa'} => $version);

	is_deeply({ map { $_ => $node->safe_psql($database, $_) } keys %expected }, \%expected, $name);
	like(($node->psql($database, q{SELECT ext.cqa_conflicts('broken')}))[2],
		qr/has no usable key/, "$name: a broken key stays an error");
	return;
}

sub runs_quietly
{
	my (@command) = @_;
	return $node->command_checks_all(\@command, 0, [qr/^/], [qr/\A\z/], $command[0]);
}

# Only that library leaves the declaration of a temporary table behind.
is($node->safe_psql('old', 'SELECT count(*) FROM ext.cqa_declarations'),
	5, 'the library is that of release 1.0');
opens_whole('old', '1.0', 'release 1.0');
runs_quietly('pg_dump', '--no-sync', "--format=$_", "--file=$folder/$_", 'old')
  for qw(plain custom);

$node->safe_psql('postgres', 'ALTER SYSTEM RESET extension_destdir');
$node->restart;
opens_whole('old', '1.0', 'before the update');
$node->safe_psql('old', 'ALTER EXTENSION cqa UPDATE');
opens_whole('old', $current, 'after the update');

for my $case (
	[ plain => qw(psql -X --quiet --set=ON_ERROR_STOP=1), "--file=$folder/plain" ],
	[ custom => 'pg_restore', "$folder/custom" ],
	[ in_parallel => qw(pg_restore --jobs=4), "$folder/custom" ])
{
	my ($name, @restore) = @$case;

	$node->safe_psql('postgres', "CREATE DATABASE $name");
	runs_quietly(@restore, "--dbname=$name");
	opens_whole($name, $current, "restore, $name");
}

# The definition of each of the extension's objects, which only this option prints.
sub definitions
{
	my ($database) = @_;
	my ($dump, $errors) = run_command(
		[
			qw(pg_dump --binary-upgrade --schema-only --schema=ext --extension=cqa),
			'--dbname', $node->connstr($database)
		]);

	die "$errors\n" if $errors;
	return [ grep { !/^--|^\\|binary_upgrade_set|relfrozenxid/ } split /\n/, $dump =~ s/\d{5,}/OID/gr ];
}

my $members = q{
	SELECT pg_describe_object(classid, objid, 0) FROM pg_depend JOIN pg_extension e ON refobjid = e.oid
	WHERE extname = 'cqa' AND deptype = 'e' ORDER BY 1;
	SELECT evtname, evtevent, evtfoid::regproc, evtenabled, evttags FROM pg_event_trigger ORDER BY 1};

$node->safe_psql('postgres', 'CREATE SCHEMA ext; CREATE EXTENSION cqa SCHEMA ext');
my $fresh = definitions('postgres');
ok((grep { /^CREATE FUNCTION ext\.cqa_declaration_send/ } @$fresh), 'the definitions are printed');
is_deeply(definitions('old'), $fresh, 'an updated installation is defined as a fresh one');
is( $node->safe_psql('old', $members),
	$node->safe_psql('postgres', $members),
	'and has the same members');

done_testing();
