# cqa.max_memory, the limits on size, and running out of address space.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use CqaWorkloads ':all';
use PostgreSQL::Test::Utils;
use Test::More;

my $blocks = $ENV{CQA_SANITIZE} ? 20_000 : 50_000;
my $node = start_node('main');
my $session = session($node, 'SET log_min_error_statement = panic');

create_workloads($session, $blocks);

# cqa.max_memory
my $first_order = q{SELECT (l.id % 2)::text AS x FROM link l, twin t WHERE l.id = t.id};
my $calls = calls($session, $first_order, [ 0, 1 ]);
my $spills = qr/^(cqa_(answers|certain|rewrite)|view) under (auto|rewriting)/;

run($session, q{SET cqa.max_memory = '256kB'; SET work_mem = '64kB'; SET client_min_messages = debug1});
results_are(
	$session,
	[ grep { $_->{name} =~ $spills } @$calls ],
	{ certain => [ 0, 1 ] },
	'past the cap, the rewriting answers');
like($session->{transcript}, qr/turns to method "rewriting": query needs more memory/,
	'and auto turned to it');
run($session, 'RESET client_min_messages; RESET work_mem');
results_are($session, [ grep { $_->{name} !~ $spills } @$calls ],
	'53200', 'the other methods and functions stop');
results_are(
	$session,
	calls(
		$session, 'SELECT b.next::text AS x FROM link a, link b WHERE a.next = b.id',
		[ $blocks + 2 ], qw(auto fixpoint sat)),
	'53200',
	'so does auto where there is no rewriting');

# Rows returned before the cap was reached must not be returned twice.
for my $kilobytes (map { 512 * 2**$_ } 0 .. 4)
{
	is( outcome($session, "SET cqa.max_memory = $kilobytes; " . count_answers($QUERY{outputs}, 'id int')),
		'{' . ($blocks + 2) . '}', "auto counts right within $kilobytes kB");
}

# The witnesses fit, and the clauses that the solver learns do not.
run($session, q{SET cqa.max_memory = '5MB'});
for my $function (qw(cqa_certain cqa_audit cqa_ranges cqa_counterexample))
{
	submit($session, "SELECT $function(" . literal($QUERY{pigeons}) . ')');
	like(
		(collect($session))[2],
		qr/53200: .*cqa\.max_memory.*\n.*reached while (deciding the answers|deciding groups|looking for a counter)/,
		"$function: the solver is under the cap");
}
run($session, 'RESET cqa.max_memory');

# Limits on size
sub atoms
{
	my ($count) = @_;
	return 'SELECT 1 AS x FROM ' . join ', ', map { "edge t$_" } 1 .. $count;
}

sub padded
{
	my ($bytes, $query) = @_;
	return $query . ' ' x ($bytes - length $query);
}

sub doubling
{
	my ($step) = @_;
	return
		'WITH w0 AS (SELECT a FROM edge), '
	  . join(', ', map { "w$_ AS (" . $step =~ s/PREVIOUS/'w' . ($_ - 1)/ger . ')' } 1 .. 60)
	  . ' TABLE w60';
}

my $union = '(SELECT a FROM edge UNION SELECT b FROM edge)';
my %too_large = (
	'65 atoms' => atoms(65),
	'5,000 atoms' => atoms(5000),
	'65 atoms in tree notation' => 'edge(_, ' x 65 . '_' . ')' x 65,
	'100,000 atoms in tree notation' => 'edge(_, ' x 100_000 . '_' . ')' x 100_000,
	'a byte over 1MB' => padded(2**20 + 1, atoms(1)),
	'the same in tree notation' => padded(2**20 + 1, 'edge(_, _)'),
	'2^60 atoms through WITH' => doubling('SELECT s.a FROM PREVIOUS s, PREVIOUS t'),
	'an expression of 2^60 terms' => doubling('SELECT a + a AS a FROM PREVIOUS'));

for my $name (sort keys %too_large)
{
	my %got =
	  map { $_ => outcome($session, 'SELECT * FROM ' . s/QUERY/literal($too_large{$name})/er) }
	  'cqa_answers(QUERY) AS t(x int)', q{cqa_create_view('v', QUERY)},
	  map { "cqa_$_(QUERY)" } qw(certain audit counterexample classify explain rewrite);

	is_deeply(\%got, { map { $_ => '54000' } keys %got }, "$name: 54000") or diag explain \%got;
}
is(outcome($session, certain('SELECT 1 FROM ' . join ', ', map { "$union u$_" } 1 .. 30)),
	'{f}', '2^30 branches are not multiplied out');
is(outcome($session, certain(atoms(64))), '{f}', '64 atoms are accepted');
is(outcome($session, certain(padded(2**20, atoms(1)))), '{f}', 'and so is 1MB');
is(outcome($session, certain('SELECT FROM edge WHERE 0 = a' . '+a' x 200_000)),
	'54001', 'an expression that is too deep for the stack is an error');
$session->quit;

# Each call runs in a new backend that may map only this much more.  JIT is off
# because LLVM ends the session when it runs out of memory.
sub capped_outcome
{
	my ($kilobytes, $method, $sql) = @_;
	my $capped = session($node,
		"SET jit = off; SET max_parallel_workers_per_gather = 0; SET cqa.method = $method; "
		  . certain('TABLE edge'));
	my ($mapped) = slurp_file("/proc/$capped->{pid}/status") =~ /^VmSize:\s*(\d+)/m;

	system_or_bail('prlimit', "--pid=$capped->{pid}", '--as=' . ($mapped + $kilobytes) * 1024 . ':');
	my $result = outcome($capped, $sql);
	system_or_bail('prlimit', "--pid=$capped->{pid}", '--as=unlimited:');
	$result .= ', then a wrong answer' if outcome($capped, certain('TABLE goal')) ne '{t}';
	$capped->quit;
	return $result;
}

SKIP:
{
	skip 'the sanitizers map terabytes', 1 if $ENV{CQA_SANITIZE};

	my @caps = map { 256 * 3**$_ } 0 .. 7;
	my $outputs = count_answers($QUERY{outputs}, 'id int');
	my $refuted = 'SELECT count(*) > 0 FROM cqa_counterexample(' . literal($QUERY{doubtful}) . ')';

	for my $case (
		(map { [ 'answers', $_, $outputs, $blocks + 2 ] } @METHODS),
		(map { [ 'a chain', $_, certain($QUERY{backward}), 't' ] } qw(fixpoint sat)),
		(map { [ 'a counterexample', $_, $refuted, 't' ] } qw(fixpoint sat)))
	{
		my ($name, $method, $sql, $answer) = @$case;
		my @outcomes;

		for my $cap (@caps)
		{
			push @outcomes, capped_outcome($cap, $method, $sql);
			last if $outcomes[-1] ne '53200';
		}
		like("@outcomes", qr/^(53200 )+\{$answer\}$/, "address space: $name under $method");
	}
	is(capped_outcome($_, 'auto', certain($QUERY{pigeons})), '53200', "address space: the solver in $_ kB")
	  for 256, 512, 1024, 1536, 2048;
	like(slurp_file($node->logfile), qr/Failed while solving a formula/, 'which ran out itself');
}

done_testing();
