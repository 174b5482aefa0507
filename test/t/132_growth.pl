# 10,000 calls, failing and cancelled ones among them, do not grow the backend.
use strict;
use warnings FATAL => 'all';
use CqaTest ':all';
use CqaWorkloads ':all';
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('main');
my $session = session(
	$node, <<'SQL');
SET log_min_messages = fatal;
SET client_min_messages = warning;
SET jit = off;
CREATE TABLE staff (id int, name text, boss int);
INSERT INTO staff VALUES (1, 'Ada', 1), (2, 'Ben', 1), (2, 'Bo', 2);
CREATE TABLE hen AS SELECT * FROM generate_series(1, 4) id, generate_series(1, 3) hole;
CREATE TABLE keyless (a int, b int);
SELECT cqa_set_key('staff', 'id'), cqa_set_key('hen', 'id');

-- Cancels the call that runs it.
CREATE FUNCTION cancel(int) RETURNS bool LANGUAGE plpgsql STABLE
AS 'BEGIN RETURN pg_cancel_backend(pg_backend_pid()) AND pg_sleep(60) IS NULL; END';

CREATE TABLE script (sql text, method text, memory text, state text);

-- The number of calls that ended as they should.
CREATE FUNCTION play(rounds int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    line script;
    good int := 0;
BEGIN
    FOR round IN 1 .. rounds LOOP
        FOR line IN TABLE script LOOP
            BEGIN
                PERFORM set_config('cqa.method', line.method, true),
                        set_config('cqa.max_memory', line.memory, true);
                EXECUTE line.sql;
                good := good + (line.state = '00000')::int;
            EXCEPTION WHEN query_canceled OR others THEN
                good := good + (line.state = SQLSTATE)::int;
            END;
        END LOOP;
    END LOOP;
    RETURN good;
END$$;
SQL

create_workloads($session, 3000);

my $names = 'SELECT name AS x FROM staff';
my $bosses = 'SELECT b.name AS x FROM staff e, staff b WHERE e.boss = b.id';
my $explain = 'SELECT cqa_explain(' . literal($bosses);
my @script = (
	(map { [ @$_{qw(sql method)} ] } @{ calls($session, $names, ['Ben']) }),
	(map { [ @$_{qw(sql method)} ] } @{ calls($session, $bosses, ['Ada'], 'fixpoint') }),
	(map { ["$explain, '$_')"] } qw(text json dot)),
	[q{SELECT cqa_classify('R(R(_))'), cqa_rewrite('TABLE staff', 'standard')}],
	[q{SELECT cqa_conflicts('staff')}],
	[ certain($QUERY{pigeons} =~ s/pigeon/hen/gr) ],
	[ certain($QUERY{outputs}), 'auto', '00000', '64kB' ],
	[ certain($QUERY{backward}), 'auto', '53200', '64kB' ],
	[ certain('SELECT FROM staff WHERE'), 'auto', '42601' ],
	[ certain('staff(_,'), 'auto', '42601' ],
	[ certain('SELECT random() FROM staff'), 'auto', '0A000' ],
	[q{SELECT cqa_ranges('SELECT boss, avg(id), stddev(id) FROM staff GROUP BY boss ORDER BY 2 LIMIT 1')}],
	[ q{SELECT cqa_ranges('SELECT count(*) FROM staff')}, 'repairs' ],
	[ certain('TABLE keyless'), 'auto', '55000' ],
	(map { [ certain("$names WHERE 1 / (boss - 2) = 0"), $_, '22012' ] } @METHODS),
	(map { [ certain("$names WHERE cancel(id)"), $_, '57014' ] } @METHODS));

for my $line (@script)
{
	my ($sql, $method, $state, $memory) = @$line;
	my @row = map { literal($_) } $sql, $method // 'auto', $memory // '1GB', $state // '00000';

	run($session, 'INSERT INTO script VALUES (' . join(', ', @row) . ')');
}

my $rounds = $ENV{CQA_SANITIZE} ? 5 : 1 + int(10_000 / @script);
my $in_contexts = 'SELECT sum(used_bytes) FROM pg_backend_memory_contexts';

sub resident_bytes
{
	return 1024 * (slurp_file("/proc/$session->{pid}/status") =~ /^RssAnon:\s*(\d+)/m)[0];
}

sub interrupt_solver
{
	my ($times) = @_;
	my $sql = with_timeout(50, certain($QUERY{pigeons}));

	return scalar grep { outcome($session, $sql) eq '57014' } 1 .. $times;
}

# Caches fill first.
run($session, "SELECT play(10); $in_contexts");
interrupt_solver(5);
my ($contexts, $resident) = (run($session, $in_contexts), resident_bytes());

is(interrupt_solver(30), 30, 'calls that time out in the solver');
run($session, 'BEGIN');
is(run($session, "SELECT play($rounds)"), $rounds * @script,
	$rounds * @script . ' calls end as they should');
my $in_transaction = run($session, $in_contexts);
run($session, 'COMMIT');

SKIP:
{
	skip 'the sanitizers hold on to freed memory', 4 if $ENV{CQA_SANITIZE};

	cmp_ok($in_transaction - $contexts, '<', 64 * 1024, 'a transaction does not grow');
	cmp_ok(run($session, $in_contexts) - $contexts, '<', 64 * 1024, 'nor do the memory contexts');
	cmp_ok(resident_bytes() - $resident, '<', 4 * 2**20, 'nor does the process');

	# One statement, so that nothing is freed between the calls on their behalf.
	my ($early, $late) = grep { length } split /\n/, run(
		$session, qq{SELECT CASE WHEN n IN (100, 2000) THEN ($in_contexts WHERE n > 0) END
		FROM generate_series(1, 2000) AS n
		WHERE cqa_certain('SELECT FROM staff WHERE id <= \$1', n)
		  AND EXISTS (SELECT FROM cqa_audit('SELECT name FROM staff WHERE id <= ' || n))});
	cmp_ok($late - $early, '<', 64 * 1024, 'nor does a statement');
}

$session->quit;
done_testing();
