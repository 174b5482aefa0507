# Asks one question through every function and method of cqa.
#
#     my $calls = calls($owner, 'SELECT name AS x FROM t', [qw(Ada Ben)]);
#     results_are($session, $calls, { certain => ['Ada'], doubtful => ['Ben'] }, $name);
#     results_are($session, $calls, '42501', $name);
#
# The SQL written here names the schema of everything, so it can run under any
# search_path.
package CqaTest;

use strict;
use warnings FATAL => 'all';
use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(
  @METHODS @LEVELS start_node upgraded_node session literal identifier submit collect run
  outcome calls plain_calls expected results_are);
our %EXPORT_TAGS = (all => \@EXPORT_OK);

our @METHODS = qw(auto fixpoint rewriting sat lineage);
our @LEVELS = ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE');

my $END_MARK = 'end of reply';
my $views = 0;

# A running node with the extension.  The options are those of init().
sub start_node
{
	my ($name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(extra => [ '--encoding=UTF8', '--no-locale' ], %options);
	$node->append_conf('postgresql.conf',
		"log_statement = none\nshared_buffers = 128MB\nmax_connections = 30");
	$node->start;
	$node->safe_psql(
		'postgres', <<'SQL');
CREATE EXTENSION cqa;
CREATE FUNCTION run_rewriting(query text) RETURNS SETOF text LANGUAGE plpgsql STABLE
AS 'BEGIN RETURN QUERY EXECUTE public.cqa_rewrite(query); END';
SQL
	return $node;
}

# Runs pg_upgrade on a stopped node, as one test.  Returns the new node, running.
# The options are those of init().
sub upgraded_node
{
	my ($node, %options) = @_;
	my $upgraded = PostgreSQL::Test::Cluster->new('upgraded');

	$upgraded->init(%options);
	my $bindir = $node->config_data('--bindir');
	chdir $upgraded->basedir or die "could not change directory: $!\n";
	command_ok(
		[
			'pg_upgrade', '--no-sync',
			'--old-datadir', $node->data_dir,
			'--new-datadir', $upgraded->data_dir,
			'--old-bindir', $bindir,
			'--new-bindir', $bindir,
			'--old-port', $node->port,
			'--new-port', $upgraded->port,
			'--socketdir', $upgraded->host
		],
		'pg_upgrade');
	$upgraded->start;
	return $upgraded;
}

# A psql that outlives errors.  {pid} is its backend; {transcript} all it has shown.
sub session
{
	my ($node, $setup, $database) = @_;
	my $session = $node->background_psql($database // 'postgres', on_error_stop => 0, wait => 0);

	$session->{pid} = run($session,
		"SET client_encoding = UTF8;\n\\set VERBOSITY verbose\nSELECT pg_backend_pid()");
	run($session, $setup) if defined $setup;
	return $session;
}

sub literal
{
	my ($text) = @_;
	return q{E'} . $text =~ s/(['\\])/$1$1/gr . q{'};
}

sub identifier
{
	my ($name) = @_;
	return q{"} . $name =~ s/"/""/gr . q{"};
}

# Starts some SQL and does not wait for it.
sub submit
{
	my ($session, $sql) = @_;

	$session->{timeout}->start;
	$session->{stdin} .= "$sql;\n\\echo :SQLSTATE $END_MARK\n\\warn $END_MARK\n";
	$session->{run}->pump_nb while length $session->{stdin};
	return;
}

# Waits for the submitted SQL.  Returns its last SQLSTATE, its rows and its messages.
sub collect
{
	my ($session) = @_;

	for my $stream (qw(stderr stdout))
	{
		pump_until($session->{run}, $session->{timeout}, \$session->{$stream}, qr/$END_MARK\n/)
		  or die "the session ended\n";
	}
	my ($rows, $state) = $session->{stdout} =~ /\A(.*?)\n?(\w{5}) $END_MARK\n/s;
	my $messages = $session->{stderr} =~ s/$END_MARK\n//r;

	$session->{$_} = '' for qw(stdout stderr);
	$session->{transcript} .= "$rows\n$messages";
	return ($state, $rows, $messages);
}

# The rows of SQL that must succeed.
sub run
{
	my ($session, $sql) = @_;

	submit($session, $sql);
	my (undef, $rows, $messages) = collect($session);
	die "$messages\nwhile running: $sql\n" if $messages =~ /\bERROR: /;
	return $rows;
}

sub as_set
{
	my (@rows) = @_;
	return '{' . join(',', sort map { split /\n/ } @rows) . '}';
}

# The rows of some SQL as "{a,b}", or its SQLSTATE.  Without SQL, of what was submitted.
sub outcome
{
	my ($session, $sql) = @_;

	submit($session, $sql) if defined $sql;
	my ($state, $rows) = collect($session);
	return $state eq '00000' ? as_set($rows) : $state;
}

# Every way to ask for the answers of a query with one text column, x.  Each is a
# hash with a name, a method, a SELECT, and whether that gives the "certain" or the
# "doubtful" answers.  The functions that take one answer try each of the values.
sub calls
{
	my ($owner, $query, $values, @methods) = @_;
	my $text = literal($query);
	my $with_value = literal("SELECT FROM ($query) AS q WHERE x OPERATOR(pg_catalog.=) \$1");
	my $list = join ', ', map { '(' . literal($_) . ')' } @$values;
	my $each_value = "SELECT v FROM (VALUES $list) AS list (v) WHERE";
	my $audit =
	  "SELECT answer OPERATOR(pg_catalog.->>) 'x' FROM public.cqa_audit($text) WHERE";
	my $view = 'public.certain_' . ++$views;
	my @calls;

	run($owner, "SELECT public.cqa_create_view('$view', $text); GRANT SELECT ON $view TO PUBLIC");
	for my $method (@methods ? @methods : @METHODS)
	{
		my %sql = (
			cqa_answers => "SELECT x FROM public.cqa_answers($text) AS t(x pg_catalog.text)",
			cqa_certain => "$each_value public.cqa_certain($with_value, v)",
			cqa_audit => "$audit certain",
			'cqa_audit, doubtful' => "$audit NOT certain",
			cqa_counterexample => "$each_value EXISTS (SELECT FROM public.cqa_counterexample("
			  . "$text, pg_catalog.jsonb_build_object('x', v)))",
			view => "TABLE $view",
			$method eq 'auto'
			? (cqa_ranges => $audit =~ s/public\.cqa_audit/public.cqa_ranges/r . ' certain')
			: (),
			$method eq 'rewriting' ? (cqa_rewrite => "SELECT public.run_rewriting($text)") : ());

		push @calls, map {
			+{  name => "$_ under $method",
				method => $method,
				sql => $sql{$_},
				gives => /doubtful|counterexample/ ? 'doubtful' : 'certain'
			}
		} sort keys %sql;
	}
	return \@calls;
}

# The same through plain SQL, for a session that has loaded the library.
sub plain_calls
{
	my ($query) = @_;
	my $marked = "SELECT x FROM (SELECT x, public.cqa_certain() AS sure FROM ($query) AS q) AS m";
	my %sql = (
		mode => "SET LOCAL cqa.mode = certain \\; $query",
		markers => "$marked WHERE sure",
		'markers, doubtful' => "$marked WHERE NOT sure");

	return map {
		+{  name => $_,
			method => 'auto',
			sql => $sql{$_},
			gives => /doubtful/ ? 'doubtful' : 'certain'
		}
	} sort keys %sql;
}

# The outcome of each call, by name, given the answers or an SQLSTATE.
sub expected
{
	my ($calls, $result) = @_;

	return {
		map { $_->{name} => ref $result ? as_set(@{ $result->{ $_->{gives} } // [] }) : $result }
		  @$calls
	};
}

sub results_are
{
	my ($session, $calls, $result, $name) = @_;
	my %got = map { $_->{name} => outcome($session, "SET cqa.method = $_->{method}; $_->{sql}") }
	  @$calls;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	run($session, 'RESET cqa.method');
	return is_deeply(\%got, expected($calls, $result), $name) || diag explain \%got;
}

1;
