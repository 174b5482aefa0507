-- Ranges of totals, and the markers.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

-- Ben earns 50 in sales or 55 in legal, and Ed 30 in sales or in no department.
\set payroll 'SELECT dept, sum(pay), count(*) FROM emp GROUP BY dept'
SELECT * FROM cqa_ranges(:'payroll' || ' ORDER BY dept');
SELECT explained(:'payroll') - '{cost,reason,components}'::text[];

-- A measure sorts by the bound that would put the row first.
SELECT answer FROM cqa_ranges(:'payroll' || ' ORDER BY count(*) DESC, dept');

-- Only a row that is the same in every repair is a certain answer.
SELECT answers(:'payroll');

SELECT * FROM cqa_ranges('SELECT avg(pay)::numeric(5, 2), min(boss), bool_and(pay < $1) FROM emp WHERE id > 1', 55);
SELECT * FROM cqa_ranges($$SELECT sum(pay * interval '1 minute'), count(DISTINCT dept) FILTER (WHERE id > 3) FROM emp$$);
SELECT * FROM cqa_ranges('SELECT name FROM emp WHERE id = 3 ORDER BY name');
SELECT count(*) FROM cqa_ranges(NULL, 1);

-- A group that can vanish is bounded over the repairs that have it.
SELECT * FROM cqa_ranges($$SELECT dept, count(*), sum(-pay) FROM emp WHERE id IN (2, 5) AND dept = 'sales' GROUP BY dept$$);

-- Markers.  A row in doubt comes only with its flag.
SELECT * FROM cqa_answers('SELECT dept, cqa_low(sum(pay)), cqa_high(sum(pay)) FROM emp GROUP BY dept ORDER BY 1')
    AS t(dept text, low bigint, high bigint);
SELECT * FROM cqa_answers($$SELECT id, cqa_certain(), cqa_share() FROM emp WHERE dept = 'sales' ORDER BY 1$$)
    AS t(id int, certain boolean, share float8);
SELECT * FROM cqa_answers('SELECT id, cqa_high(pay) - cqa_low(pay) FROM emp ORDER BY 2 DESC NULLS LAST LIMIT 1')
    AS t(id int, spread int);
SELECT * FROM cqa_answers('SELECT sum(high) FROM (SELECT id, cqa_high(pay) AS high FROM emp) e') AS t(sum bigint);
SELECT cqa_create_view('budget', 'SELECT cqa_low(sum(pay)) AS low, cqa_high(sum(pay)) AS high FROM emp');
TABLE budget;

-- A copy is a choice for a share, and counts once in a total.
INSERT INTO emp VALUES (2, 'Ben', 'sales', 1, 50), (2, 'Ben', 'sales', 1, 50);
SELECT * FROM cqa_answers('SELECT dept, cqa_share() FROM emp WHERE id = 2 ORDER BY 1') AS t(dept text, share float8);
TABLE budget;

SELECT left(refusal(query), 5) FROM unnest(ARRAY[
    'SELECT id FROM emp WHERE cqa_certain()', 'SELECT sum(cqa_low(pay)) FROM emp',
    'SELECT pay + cqa_low(pay) FROM emp', 'SELECT cqa_low(cqa_high(pay)) FROM emp',
    'SELECT dept FROM emp GROUP BY dept HAVING cqa_low(count(*)) > 1']) query;

-- Parameters of the other reports.
SELECT * FROM cqa_audit('SELECT id FROM emp WHERE dept = $1 ORDER BY id', 'legal');
SELECT keep ->> 'dept' FROM cqa_counterexample('SELECT id FROM emp WHERE dept = $1', '{"id": 2}', 'legal');

-- Each of 40 rows is 0 or a power of two, so the sum has 2^40 values.
CREATE TABLE bits AS SELECT i, b * (1::bigint << i) AS v FROM generate_series(0, 39) i, generate_series(0, 1) b;
SELECT cqa_set_key('bits', 'i');
SELECT * FROM cqa_ranges('SELECT sum(v) FROM bits');
SELECT error_of($$SELECT * FROM cqa_audit('SELECT sum(v) FROM bits')$$);
SELECT error_of($$SELECT * FROM cqa_ranges('SELECT stddev(v) FROM bits')$$);

-- Sums beyond 64 bits.  Of 3.1e21, 3.2e21, 5.1e21 and 5.2e21, the last two pass.
CREATE TABLE vast AS SELECT * FROM (VALUES (1, 1e20), (1, 2e20), (2, 3e21), (2, 5e21)) v (k, x);
SELECT cqa_set_key('vast', 'k');
SELECT * FROM cqa_audit('SELECT sum(x) FROM vast HAVING sum(x) > 4e21') ORDER BY 1;
SELECT * FROM cqa_ranges('SELECT sum(x) FROM vast HAVING sum(x) > 4e21');
SELECT * FROM cqa_ranges('SELECT sum(x) FROM vast');

\i :root/sql/include/end.sql
