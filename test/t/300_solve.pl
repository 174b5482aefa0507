# src/solve, from inside a backend.  The module in test/solve is built with
# assertions.  It compares random circuits with the listing of all their repairs,
# and solves large ones whose answers are known.
use strict;
use warnings FATAL => 'all';
use Cwd qw(abs_path);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $build = abs_path(PostgreSQL::Test::Utils::tempdir());
system_or_bail('make', '-s', '-j2', '-C', $build, '-f', abs_path('test/solve/Makefile'),
	'COPT=-Og -g0');

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', 'jit = off');
$node->start;

# The bits are the CQA_USE flags of src/solve/strategy.h.
my %use = (
	dominance => 0x02,
	sweep => 0x04,
	elimination => 0x08,
	large_tables => 0x10,
	relaxation => 0x20,
	cadical => 0x40,
	all => 0xFF);

$node->safe_psql(
	'postgres', <<"SQL");
CREATE FUNCTION solve_test(name text, size int, seed int DEFAULT 1,
                           strategies int DEFAULT $use{all}, max_memory int DEFAULT 1048576)
RETURNS boolean AS '$build/cqa_solve_test' LANGUAGE C STRICT
SQL

# Returns the error of a statement, or else its output.
sub outcome
{
	my ($sql) = @_;
	my (undef, $output, $error) = $node->psql('postgres', $sql);
	return $error || $output;
}

my $first_seed = 1;

# Branching is always on.  Each other strategy gets circuits that none settles before it.
for my $run (
	[ 'all strategies', $use{all} ],
	[ 'branching alone', 0 ],
	[ 'dominance', $use{dominance} ],
	[ 'sweeps', $use{sweep} ],
	[ 'elimination', $use{elimination} | $use{large_tables} ],
	[ 'split messages', $use{elimination} ],
	[ 'relaxation', $use{relaxation} ],
	[ 'CaDiCaL', $use{cadical} ],
	[ 'all but enumeration and samples', $use{all} & 0x7E ])
{
	my ($name, $strategies) = @$run;
	my $count = 250;

	is( outcome(
			"SELECT count(*) FROM generate_series($first_seed, $first_seed + $count - 1) seed
			 WHERE solve_test('random', 0, seed, $strategies)"),
		$count,
		"random circuits: $name");
	$first_seed += $count;
}

my %sizes = (
	independent => 50_000,
	two_groups => 50_000,
	rare_rows => 50_000,
	rounding => 1050,
	average => 20_000,
	narrow_star => 2000,
	wide_star => 4000,
	band => 200,
	chain => 50_000,
	shared_or => 3000,
	distinct => 201,
	sparse_cut => 40,
	dense_cut => 20,
	pigeons => 6,
	planted_clauses => 200,
	tiny => 10_000,
	cases => 300,
	having => 400,
	rank => 200,
	below_average => 30,
	greatest => 50,
	above_average => 400,
	binomial => 200,
	ring => 100,
	count_of_counts => 100,
	knapsack => 100,
	exact_total => 100,
	many_hubs => 3000,
	weightings => 2000,
	huge_ratio => 2000,
	exact_count => 500,
	majority => 18);

is(outcome("SELECT solve_test('$_', $sizes{$_})"), 't', "workload $_") for sort keys %sizes;

is(outcome("SELECT solve_test('dense_cut', 14, 1, $_)"), 't', "a cut with strategies $_")
  for 0, $use{elimination};
is(outcome("SELECT solve_test('pigeons', 4, 1, $_)"), 't', "pigeons with strategies $_")
  for 0, $use{cadical}, $use{elimination} | $use{large_tables};

for my $endless ("'dense_cut', 300", "'pigeons', 20", "'majority', 80")
{
	like(
		outcome("SET statement_timeout = 200; SELECT solve_test($endless)"),
		qr/statement timeout/,
		"a timeout stops $endless");
}
like(
	outcome("SELECT solve_test('independent', 1000000, max_memory => 4096)"),
	qr/more memory than cqa.max_memory/,
	'the memory cap stops a large circuit');
is(outcome("SELECT solve_test('dense_cut', 28, max_memory => 2048)"),
	't', 'a search makes do with little memory');

done_testing();
