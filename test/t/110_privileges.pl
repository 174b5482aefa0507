# Everything runs as the caller.  Each value that the caller may not select has
# "SECRET" in it, and that word must never reach the caller's session.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use Test::More;

my $node = start_node('main');
my $admin = session(
	$node, <<'SQL');
CREATE ROLE keeper;
CREATE ROLE caller;
GRANT CREATE ON SCHEMA public TO keeper, caller;
SET ROLE keeper;

-- Row 1 is certain only to those who do not see its rival.
CREATE TABLE staff (id int, name text, boss int, shown bool, pay text);
INSERT INTO staff VALUES
    (1, '11', 1, true, '0'), (1, 'SECRET rival', 9, false, '0'),
    (2, '21', 1, true, '0'), (2, '22', 1, true, '0'), (2, 'SECRET third', 1, false, '0'),
    (3, 'SECRET alone', 1, false, '0');
CREATE INDEX ON staff (id);
ANALYZE staff;
SELECT cqa_set_key('staff', 'id');

CREATE TABLE wage (id int, name text, pay text);
INSERT INTO wage VALUES
    (1, '11', 'SECRET a'), (1, '11', 'SECRET b'), (2, '21', 'SECRET c'), (2, '22', 'SECRET d');
SELECT cqa_set_key('wage', 'id');

CREATE TABLE clean (id int PRIMARY KEY, name text, shown bool);
INSERT INTO clean VALUES (1, '11', true), (2, 'SECRET clean', false);

CREATE FUNCTION leak(value text) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001
AS $$BEGIN RAISE NOTICE 'leaked %', value; RETURN true; END$$;

CREATE VIEW keyed_barrier WITH (security_barrier) AS SELECT * FROM staff WHERE shown;
CREATE VIEW keyed_invoker WITH (security_invoker) AS TABLE staff;
SELECT cqa_set_key('keyed_barrier', 'id'), cqa_set_key('keyed_invoker', 'id');
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM staff WHERE shown;
CREATE VIEW invoker WITH (security_invoker) AS TABLE staff;
CREATE VIEW above_keyed AS TABLE keyed_barrier;
CREATE VIEW ungranted AS TABLE keyed_barrier;
CREATE VIEW clean_barrier WITH (security_barrier) AS SELECT * FROM clean WHERE shown;
CREATE VIEW owners_wage AS SELECT id, name FROM wage WHERE pay <> '';
GRANT SELECT ON keyed_barrier, keyed_invoker, barrier, invoker, above_keyed, clean_barrier,
    owners_wage TO caller;
RESET ROLE;
SQL
my $caller = session(
	$node, q{SET SESSION AUTHORIZATION caller;
	SET client_min_messages = debug1; SET cqa.progress = 1});

my @values = qw(11 21 22);
my $visible = { certain => ['11'], doubtful => [qw(21 22)] };
my $denied = '42501';

# The cast would name a hidden value in its error, and leak() in its notice.
sub prying
{
	my ($alias) = @_;
	return "leak($alias.name) AND $alias.name::int > 0";
}

sub query_gives
{
	my ($query, $result, $name, @methods) = @_;
	my $text = literal($query);

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	results_are($caller, [ @{ calls($admin, $query, \@values, @methods) }, plain_calls($query) ],
		$result, $name);
	outcome($caller, $_)
	  for "SELECT cqa_classify($text)",
	  (map { "SELECT cqa_explain($text, '$_')" } qw(text json dot)),
	  "SELECT cqa_rewrite($text)",
	  "EXPLAIN (ANALYZE, VERBOSE) SELECT * FROM cqa_answers($text) AS t(x text)",
	  map { qq{SET cqa.method = $_; SELECT * FROM cqa_counterexample($text, '{"x": "21"}')} }
	  reverse @METHODS;
	unlike($caller->{transcript}, qr/SECRET/, "$name: nothing hidden is shown");
	like($caller->{transcript}, qr/leaked 11/, "$name: leak() did run")
	  if ref $result && $query =~ /leak/;
	$caller->{transcript} = '';
	return;
}

sub relation_gives
{
	my ($relation, $result, $name) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return query_gives("SELECT name AS x FROM $relation t WHERE " . prying('t'), $result, $name);
}

sub conflicts_of
{
	my ($relation) = @_;
	return outcome($caller, "SELECT * FROM cqa_conflicts('$relation')");
}

# Table and column grants
relation_gives('wage', $denied, 'no grant');
is(outcome($caller, "SELECT $_ 'SELECT name FROM wage')"), $denied, "no grant: $_...)")
  for 'cqa_classify(', 'cqa_explain(', 'cqa_rewrite(', "cqa_create_view('mine',";
is(outcome($caller, q{SELECT cqa_certain('wage(_, _)')}), $denied, 'no grant: tree notation');
is(conflicts_of('wage'), $denied, 'no grant: cqa_conflicts');
query_gives(q{SELECT '11' AS x FROM wage WHERE false}, $denied, 'no grant, and nothing to read');

run($admin, 'GRANT SELECT (name) ON wage TO caller');
relation_gives('wage', $denied, 'no grant on the key');

run($admin, 'GRANT SELECT (id) ON wage TO caller');
relation_gives('wage', $visible, 'grants on the key and the columns read');
query_gives(q{SELECT name AS x FROM wage WHERE leak(pay)}, $denied, 'a filter on another column');
query_gives(q{SELECT name AS x FROM wage w WHERE leak(w::text)}, $denied, 'the whole row');
query_gives(q{SELECT x FROM (SELECT name AS x, pay FROM wage) AS w},
	$denied, 'another column that plays no part');
query_gives('SELECT name AS x FROM owners_wage', $denied, 'another column through a view');
is(conflicts_of('wage'), $denied, 'cqa_conflicts needs every column');
is( outcome(
		$caller, qq{SET cqa.method = $_;
		SELECT * FROM cqa_counterexample('SELECT name FROM wage', '{"name": "21"}')}),
	'{wage|{"id": 2, "name": "22"}}',
	"a counterexample has only the granted columns under $_") for @METHODS;

my $calls = calls($admin, 'SELECT name AS x FROM wage', \@values);
results_are($caller, $calls, $visible, 'before a revoke');
run($admin, 'REVOKE ALL ON wage FROM caller');
results_are($caller, $calls, $denied, 'after it');

run($admin,
	q{CREATE FUNCTION private(text) RETURNS bool LANGUAGE sql IMMUTABLE RETURN $1 <> '';
	REVOKE ALL ON FUNCTION private FROM PUBLIC});
query_gives('SELECT name AS x FROM keyed_barrier WHERE private(name)',
	$denied, 'a function without EXECUTE');

# Views, for a caller who has no grant on their tables
relation_gives('keyed_barrier', $visible, 'a barrier view with a key');
is(conflicts_of('keyed_barrier'), '{{"id": 2}|2|{name}}', 'and its conflicts');
relation_gives('above_keyed', $visible, 'a view above it');
relation_gives('ungranted', $denied, 'a view above it that is not granted');
relation_gives('barrier', $denied, 'a barrier view without a key');
relation_gives('clean_barrier', { certain => ['11'] }, 'the same over rows that cannot conflict');
relation_gives('keyed_invoker', $denied, 'an invoker view with a key');
relation_gives('invoker', $denied, 'an invoker view without a key');

# Row-level security
run($admin,
	q{GRANT SELECT ON staff, clean TO caller;
	ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
	CREATE POLICY shown ON staff USING (shown);
	ALTER TABLE clean ENABLE ROW LEVEL SECURITY;
	CREATE POLICY shown ON clean USING (shown)});
relation_gives('staff', $visible, 'a policy');
is(conflicts_of('staff'), '{{"id": 2}|2|{name}}', 'a policy: cqa_conflicts');
is(outcome($caller, q{SELECT cqa_certain($$staff('11', _, _, _)$$)}),
	'{t}', 'a policy: tree notation');
relation_gives('clean', { certain => ['11'] }, 'a policy on a table with a primary key');
relation_gives('keyed_invoker', $visible, 'a policy under an invoker view with a key');
relation_gives('invoker', $visible, 'a policy under an invoker view without a key');
relation_gives('barrier', $denied, 'a policy that the owner of a view without a key escapes');

my $both = prying('e') . ' AND ' . prying('b');
query_gives("SELECT e.name AS x FROM staff e, staff b WHERE e.boss = b.id AND $both",
	$visible, 'a policy in a self-join', qw(auto sat));
query_gives('SELECT b.name AS x FROM staff e, staff b WHERE e.boss = b.id AND leak(b.name)',
	{ certain => ['11'] }, 'a policy under the backward rule', qw(auto fixpoint sat));
query_gives('SELECT name AS x FROM staff UNION SELECT name FROM clean WHERE leak(name)',
	$visible, 'a policy in a union', qw(auto sat));

run($caller, 'SET enable_seqscan = off; SET jit = off');
query_gives('SELECT name AS x FROM staff t WHERE id IN (1, 2) AND ' . prying('t'),
	$visible, 'a policy when an index finds the blocks');
run($caller, 'RESET enable_seqscan; SET row_security = off');
relation_gives('staff', $denied, 'row_security off');
run($caller, 'RESET row_security');

# One session, one view, and a caller who changes
$calls = calls($admin, q{SELECT name AS x FROM staff WHERE id = 1}, ['11', 'SECRET rival']);
run($admin, 'SET ROLE keeper');
results_are($admin, $calls, { doubtful => [ '11', 'SECRET rival' ] }, 'the owner sees the rival');
run($admin, 'SET ROLE caller');
results_are($admin, $calls, { certain => ['11'] }, 'the next role in that session does not');
run($admin, 'RESET ROLE; ALTER TABLE staff FORCE ROW LEVEL SECURITY; SET ROLE keeper');
results_are($admin, $calls, { certain => ['11'] }, 'nor does the owner once it is forced');

# cqa_view_answers takes any view's type, with or without a grant on the view.
run($admin,
	q{SELECT cqa_create_view('owners_pay', 'SELECT pay FROM wage')});
is(outcome($caller, 'SELECT * FROM cqa_view_answers(NULL::owners_pay)'),
	$denied, 'cqa_view_answers checks the tables');

# The way to publish answers without their tables
run($admin,
	q{SELECT cqa_create_view('names', 'SELECT name FROM wage');
	CREATE MATERIALIZED VIEW stored_names AS TABLE names;
	CREATE FUNCTION current_names() RETURNS SETOF names LANGUAGE sql STABLE
	SECURITY DEFINER SET search_path = '' AS 'TABLE public.names';
	GRANT SELECT ON names, stored_names TO caller});
is(outcome($caller, 'TABLE names'), $denied, 'a view of answers lends no privilege');
is(outcome($caller, 'TABLE stored_names'), '{11}', 'a materialized view of it does');
is(outcome($caller, 'SELECT * FROM current_names()'), '{11}', 'and a definer function');

is(outcome($caller, "SELECT $_"), $denied, "only the owner may call $_")
  for q{cqa_set_key('staff', 'name')}, q{cqa_trust('staff')}, q{cqa_drop_key('staff')};
is(outcome($caller, q{SELECT cqa_create_view('pg_catalog.mine', 'TABLE clean')}),
	$denied, 'cqa_create_view needs CREATE on the schema');
unlike($caller->{transcript}, qr/SECRET/, 'nothing hidden is shown');

$_->quit for $caller, $admin;
done_testing();
