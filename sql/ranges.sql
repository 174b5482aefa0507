-- Ranges of totals, and the markers.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

-- PostgreSQL rounds 1 / 9 down, so the bar is just under 1 in one repair.
CREATE TABLE ninths AS SELECT 0 AS k, 5 AS x, 1 AS y
                       UNION ALL SELECT k, 1, y FROM generate_series(1, 8) k, generate_series(0, 1) y;
SELECT cqa_set_key('ninths', 'k');
SELECT verify('SELECT x FROM ninths WHERE x <= 9 * (SELECT avg(y) FROM ninths)', 'none');
DROP TABLE ninths;

-- A quotient that several rows share ties with itself.
CREATE TABLE tied AS SELECT * FROM (VALUES (2, 2), (3, -2), (1, -2), (1, 0), (1, 2)) v (k, x);
SELECT cqa_set_key('tied', 'k');
SELECT verify($$SELECT k FROM tied
                ORDER BY greatest(x, 6 / nullif((SELECT avg(x) FROM tied), 0)), k LIMIT 2$$, '(1)')
FROM unnest('{0,8,128}'::text[]) n, set_config('cqa.debug_listing_limit', n, true);
DROP TABLE tied;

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

-- NaN stays last under a minus, and zero times infinity is NaN.  The greatest of these
-- is NaN or 10 to 20, and "signed" can add up to zero.
CREATE TABLE tens AS SELECT k, x::numeric FROM generate_series(1, 10) k, LATERAL (VALUES (k), (k + 10)) v (x)
                     UNION ALL VALUES (1, 'NaN'::numeric);
CREATE TABLE signed AS SELECT k, x FROM generate_series(1, 10) k, LATERAL (VALUES (-k), (k + 1)) v (x);
SELECT cqa_set_key('tens', 'k'), cqa_set_key('signed', 'k');
SELECT * FROM cqa_ranges('SELECT -max(x) AS m, sign(max(x::float8) - 15) AS s FROM tens');
SELECT * FROM cqa_audit('SELECT 1 AS found FROM tens HAVING -max(x) < -15');
SELECT * FROM cqa_ranges($$SELECT sum(x) * 'Infinity'::numeric AS s FROM signed$$);
SELECT * FROM cqa_ranges($$SELECT sum(v) + 'Infinity'::numeric AS s FROM bits$$);
SELECT * FROM cqa_audit($$SELECT sum(n * 'Infinity'::float8)
                          FROM (SELECT count(*) AS n FROM signed WHERE x > 0 OR k = 1) t$$);

-- The sum lies from 20 to 20.00000000004.
CREATE TABLE fine AS SELECT k, x FROM generate_series(1, 40) k, unnest('{0.5,0.500000000001}'::numeric[]) x;
SELECT cqa_set_key('fine', 'k');
SELECT test, (SELECT certain FROM cqa_audit('SELECT 1 FROM fine HAVING ' || test))
FROM unnest(ARRAY['round(sum(x), 10) = 20', 'sum(x)::numeric(30, 10) > 20', 'trunc(sum(x), 10) > 20',
                  'round(sum(x), 11) > 20']) AS test;

-- Many rows are compared with one average, whose count varies too.  A row is above it in
-- every repair, or in some, by how far the other blocks can pull it up or down.
CREATE TABLE sale AS SELECT k, (hashint4(2 * k + v) & 65535) - 9000 AS x
FROM generate_series(1, 1500) k, generate_series(0, 1) v WHERE v = 0 OR k % 3 = 0;
SELECT cqa_set_key('sale', 'k');
WITH blocks AS (SELECT k, min(x) AS a, max(x) AS b FROM sale GROUP BY k),
leads AS (SELECT s.k, sum(least(p, q)) AS least, sum(greatest(p, q)) AS most
          FROM sale s JOIN blocks o ON o.k <> s.k,
               LATERAL (VALUES ((a > 0)::int * (s.x - a), (b > 0)::int * (s.x - b))) v (p, q)
          GROUP BY s.k, s.x),
expected AS (SELECT k, bool_and(least > 0) AS certain FROM leads GROUP BY k HAVING bool_or(most > 0)),
found AS (SELECT (answer ->> 'k')::int AS k, certain
          FROM cqa_audit('SELECT k FROM sale WHERE x > (SELECT avg(x) FROM sale WHERE x > 0)'))
SELECT e.certain, f.certain, count(*) FROM expected e FULL JOIN found f USING (k) GROUP BY 1, 2 ORDER BY 1, 2;

-- The same with three conflicts, whose repairs are listed, and with a factor.
CREATE TABLE few AS SELECT k, x FROM generate_series(1, 300) k, LATERAL (VALUES (k), (1000 * k)) v (x)
WHERE x = k OR k <= 3;
SELECT cqa_set_key('few', 'k');
-- The bar is from 225.75 to 255.72: 45 rows always pass, and 30 and the 3 blocks may.
SELECT certain, count(*) FROM cqa_audit('SELECT k FROM few WHERE x >= 1.5 * (SELECT avg(x) FROM few)')
GROUP BY 1 ORDER BY 1;

-- A value that one row computes from an average keeps no list of its outcomes.
CREATE TABLE spread AS SELECT k, (hashint4(2 * k + v) & 65535) - 9000 AS x
FROM generate_series(1, 1500) k, generate_series(0, 1) v WHERE v = 0 OR k <= 7;
SELECT cqa_set_key('spread', 'k');
SET cqa.max_memory = '8MB';
SELECT certain, count(*)
FROM cqa_audit('SELECT k FROM spread WHERE x - (SELECT avg(x) FROM spread) <> 0') GROUP BY 1;
RESET cqa.max_memory;

-- Twenty conflicts make a short total with too many repairs to list.  The average is from
-- 150.5 to 219.8: 71 rows always pass the first test, and 69 and 19 blocks may.  No row
-- always passes the second, whose bar is from 225.75 to 329.7, and 75 and 18 blocks may.
CREATE TABLE twenty AS SELECT k, x FROM generate_series(1, 300) k, LATERAL (VALUES (k), (100 * k)) v (x)
WHERE x = k OR k <= 20;
SELECT cqa_set_key('twenty', 'k');
SELECT test, certain, count(*)
FROM unnest(ARRAY['x - (SELECT avg(x) FROM twenty) > 10', 'x > (SELECT sum(x) FROM twenty) * 0.005']) test,
     cqa_audit('SELECT k FROM twenty WHERE ' || test)
GROUP BY 1, 2 ORDER BY 3;

-- In each of two groups, 1,000 blocks are 0 or 9,000 and 3,000 rows count up from 1.  So
-- all depends on how many are 9,000.  The comparisons would not fit in memory one by one.
CREATE TABLE crowd AS
SELECT g, k, x FROM generate_series(1, 2) g,
     (SELECT k, k FROM generate_series(1, 3000) k
      UNION ALL SELECT -k, x FROM generate_series(1, 1000) k, unnest('{0,9000}'::int[]) x) r (k, x);
SELECT cqa_set_key('crowd', 'g', 'k');
SELECT 2 * min(above), 2 * max(above)
FROM generate_series(0, 1000) high,
     LATERAL (SELECT high + count(*) FROM generate_series(1, 3000) x
              WHERE 4000 * x > 3000 * 3001 / 2 + 9000 * high) t (above);
SET cqa.max_memory = '24MB';
SELECT * FROM cqa_ranges('SELECT count(*) FROM crowd c WHERE x > (SELECT avg(x) FROM crowd WHERE g = c.g)');
RESET cqa.max_memory;

\i :root/sql/include/end.sql
