# Cancel and statement_timeout end a call in every phase, and cqa.progress reports
# it.  The bound here is generous; test/long/110_latency.pl measures the wait.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use CqaWorkloads ':all';
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(time);

my $bound_seconds = 60;
my $node = start_node('main');
my $admin = session($node);
my $caller = session($node, q{SET log_min_error_statement = panic; SET jit = off});

create_workloads($admin, 200_000);
run($admin, q{SELECT cqa_create_view('endless_answers', } . literal($QUERY{endless}) . ')');

sub forever
{
	my ($sql) = @_;
	return 'DO ' . literal('BEGIN LOOP EXECUTE ' . literal($sql) . '; END LOOP; END');
}

sub counterexample
{
	my ($query) = @_;
	return 'SELECT * FROM cqa_counterexample(' . literal($query) . ')';
}

sub times_out
{
	my ($sql, $milliseconds, $name) = @_;
	my $start = time;

	submit($caller, with_timeout($milliseconds, $sql));
	my ($state, undef, $messages) = collect($caller);
	ok($messages =~ /statement timeout/ && time - $start < $bound_seconds, "timeout: $name")
	  or diag "$state after ", time - $start, ' s';
	return;
}

# Cancels at a notice of the phase.  A short phase can be over before the signal
# arrives, so this tries until the last notice before the error is of that phase.
sub cancels_in
{
	my ($phase, $method, $sql) = @_;
	my ($state, $messages, $seconds, $latest);

	run($caller, "SET cqa.method = $method; SET cqa.progress = 1");
	for (1 .. 50)
	{
		submit($caller, forever($sql));
		pump_until($caller->{run}, $caller->{timeout}, \$caller->{stderr}, qr/cqa is $phase:|ERROR/);
		my $start = time;
		kill INT => $caller->{pid};
		($state, undef, $messages) = collect($caller);
		$seconds = time - $start;
		($latest) = $messages =~ /.*cqa is (.*?):/s;
		last if $state ne '57014' || $latest eq $phase || $seconds > $bound_seconds;
	}
	is("$state while $latest", "57014 while $phase", "cancel under $method while $phase");
	cmp_ok($seconds, '<', $bound_seconds, sprintf 'after %.0f ms', $seconds * 1000);
	run($caller, 'RESET cqa.progress');
	return;
}

my $outputs = count_answers($QUERY{outputs}, 'id int');

cancels_in(@$_)
  for [ 'reading link', fixpoint => certain($QUERY{backward}) ],
  [ 'applying the forward rule', fixpoint => certain($QUERY{doubtful}) ],
  [ 'applying the backward rule', fixpoint => certain($QUERY{backward}) ],
  [ 'building the frugal repair', fixpoint => counterexample($QUERY{doubtful}) ],
  [ 'fetching rows of link', fixpoint => counterexample($QUERY{doubtful}) ],
  [ 'combining components', fixpoint => count_answers($QUERY{product}, 'a int, b int') ],
  [ 'returning answers', fixpoint => $outputs ],
  [ 'running the rewriting', rewriting => $outputs ],
  [ 'finding the conflicts of link', sat => $outputs ],
  [ 'collecting witnesses', sat => $outputs ],
  [ 'deciding the answers in doubt', auto => certain($QUERY{pigeons}) ],
  [ 'looking for a counterexample', auto => counterexample($QUERY{pigeons}) ];

for my $method (@METHODS)
{
	run($caller, "SET cqa.method = $method");
	times_out($_->[1], 100, "$_->[0] under $method, in a scan")
	  for [ cqa_certain => certain($QUERY{endless}) ],
	  [ cqa_answers => count_answers($QUERY{endless}, 'v bigint') ],
	  [ cqa_audit => 'SELECT cqa_audit(' . literal($QUERY{endless}) . ')' ],
	  [ cqa_counterexample => counterexample($QUERY{endless}) ],
	  [ 'a view' => 'TABLE endless_answers' ];
}
run($caller, 'RESET cqa.method');
times_out(q{SELECT cqa_conflicts('endless')}, 100, 'cqa_conflicts');
times_out(certain($QUERY{pairs}), 500, 'a join that finds no witness');
times_out(forever(certain($QUERY{backward})), 500, 'the fixpoint');
times_out(certain($QUERY{pigeons}), 1000, 'the solver');
times_out('SELECT cqa_audit(' . literal($QUERY{pigeons}) . ')', 1000, 'the solver in an audit');

# The greatest cut of a dense graph is out of reach.
run($admin, <<'SQL');
CREATE TABLE vertex AS SELECT id, side FROM generate_series(1, 150) id, unnest('{t,f}'::bool[]) side;
CREATE TABLE arc AS SELECT a, b FROM generate_series(1, 150) a, generate_series(a + 1, 150) b
    WHERE hashint4(a * 1000 + b) % 3 = 0;
SELECT cqa_set_key('vertex', 'id'), cqa_trust('arc');
SQL
my $cut = 'SELECT * FROM cqa_ranges(' . literal(
	'SELECT count(*) FROM arc JOIN vertex u ON u.id = a JOIN vertex v ON v.id = b WHERE u.side <> v.side') . ')';
cancels_in('deciding groups', auto => $cut);
times_out($cut, 1000, 'a maximum cut');
times_out('SELECT cqa_ranges(' . literal("SELECT sum(v) FROM ($QUERY{endless}) e (v)") . ')', 100, 'cqa_ranges in a scan');

for my $name (sort keys %HUGE)
{
	times_out(forever("SELECT $_(" . literal($HUGE{$name}) . ')'), 500, "$_ of huge $name")
	  for qw(cqa_classify cqa_certain);
}

# The notices
run($caller, 'SET cqa.progress = 100');
submit($caller, certain($QUERY{endless}));
pump_until($caller->{run}, $caller->{timeout}, \$caller->{stderr}, qr/(?:reading endless.*?){5}/s);
kill INT => $caller->{pid};
my (undef, undef, $messages) = collect($caller);
my @rows = $messages =~ /cqa is reading endless: (\d+) rows so far, \d+ kB in use, /g;
my ($elapsed) = $messages =~ /.* ([\d.]+) s elapsed$/ms;
cmp_ok($rows[-1], '>', $rows[0], 'the notices count rows');
cmp_ok(scalar @rows, '<=', $elapsed * 10 + 1, 'and come once per interval at most');

$caller->{transcript} = '';
run($caller, 'SET cqa.progress = 0');
times_out(certain($QUERY{pigeons}), 500, 'the solver, in silence');
unlike($caller->{transcript}, qr/NOTICE/, 'cqa.progress = 0 sends none');

is( outcome($caller, certain($QUERY{pigeons} . ' AND a.id < 4 AND b.id < 4')) .
	  outcome($caller, certain($QUERY{backward})),
	'{f}{t}', 'the session still answers');

submit($caller, 'SET cqa.progress = 1; ' . certain($QUERY{pigeons}));
pump_until($caller->{run}, $caller->{timeout}, \$caller->{stderr}, qr/(?:answers in doubt.*?){20}/s);
is(run($admin, "SELECT pg_terminate_backend($caller->{pid}, ${bound_seconds}000)"),
	't', 'a backend in the solver can be terminated');
$caller->{run}->finish;
is(run($admin, 'SELECT 1'), 1, 'and takes no other with it');

$admin->quit;
done_testing();
