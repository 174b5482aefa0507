-- Lineage reads the blocks that its joins meet: by fetching a few, by a scan, or first one
-- way and then the other.  No row may count twice, and none may be missed.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

-- A third of the keys have a copy, a fifth a rival, and some are partly NULL.
CREATE TABLE t AS
SELECT nullif(i / 2, 3) AS a, nullif('b' || i % 2, 'b1') AS b, i % 7 - 2 + rival AS v, i + 40 * rival AS w
FROM generate_series(0, 19999) i,
     LATERAL (VALUES (0, true), (0, i % 3 = 0), (1, i % 5 = 0)) AS version (rival, is_there)
WHERE is_there;
SELECT cqa_set_key('t', 'a', 'b');
ANALYZE t;

-- Each of three branches reads the rows below a bound.  Blocks are independent, so the
-- range of the total is the sum of theirs.
CREATE FUNCTION agrees(x int, y int, z int) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    branches text := format('(SELECT a, b, v FROM t WHERE w < %s UNION ALL SELECT a, b, v FROM t WHERE w < %s
                              UNION ALL SELECT a, b, v FROM t WHERE w < %s) u', x, y, z);
BEGIN
    RETURN rows_of('SELECT cqa_low(count(*)), cqa_high(count(*)), cqa_low(sum(v)), cqa_high(sum(v)) FROM ' || branches)
         = ARRAY(SELECT ROW(sum(fewest), sum(most), sum(low), sum(high))::text
                 FROM (SELECT min(n) fewest, max(n) most, min(n * v) low, max(n * v) high
                       FROM t, LATERAL (SELECT (w < x)::int + (w < y)::int + (w < z)::int AS n) times
                       GROUP BY a, b) blocks)
       AND rows_of('SELECT a, b, round(cqa_share()::numeric, 6) FROM ' || branches)
         = sorted(ARRAY(SELECT ROW(a, b, round(avg((w < greatest(x, y, z))::int), 6))::text
                        FROM t GROUP BY a, b HAVING min(w) < greatest(x, y, z)));
END $$;

CREATE VIEW mixes AS SELECT bool_and(agrees(x, y, z))
FROM (VALUES (20, 20, 20), (20, 60, 100), (100, 60, 20), (20, 60, 5000), (5000, 20, 60), (1500, 2500, 3500))
     AS bounds (x, y, z);
TABLE mixes;
CREATE INDEX ON t (a, b);
CREATE INDEX ON t (w);
TABLE mixes;

-- Now the index alone can tell which blocks have one row.
VACUUM t;
TABLE mixes;

-- Statistics that are far too low, and far too high.
UPDATE pg_class SET reltuples = 200 WHERE oid = 't'::regclass;
TABLE mixes;
UPDATE pg_class SET reltuples = 1e7 WHERE oid = 't'::regclass;
TABLE mixes;
ANALYZE t;

-- Under a low cap, the keys are scanned first, and wide rows do not pile up while they wait.
CREATE TABLE padded AS SELECT *, repeat('x', 500) || w AS pad
FROM ((SELECT DISTINCT ON (a, b) * FROM t ORDER BY a, b, w) UNION ALL SELECT * FROM t WHERE a % 20 = 0) some_twice;
CREATE TABLE note (v int PRIMARY KEY, body text);
INSERT INTO note VALUES (0, repeat('x', 100000));
SELECT cqa_set_key('padded', 'a', 'b');
ANALYZE padded, note;
SET cqa.max_memory = '10MB';
SELECT rows_of('SELECT cqa_low(sum(v + length(pad))), cqa_high(sum(v + length(pad))) FROM padded')
     = ARRAY(SELECT ROW(sum(low), sum(high))::text
             FROM (SELECT min(v + length(pad)) low, max(v + length(pad)) high FROM padded GROUP BY a, b) blocks);
SELECT rows_of('SELECT cqa_low(count(body)), cqa_high(count(body)) FROM t JOIN note USING (v) WHERE w < 5000 AND w % 3 > 0')
     = ARRAY(SELECT ROW(sum(low), sum(high))::text
             FROM (SELECT min((v = 0 AND w < 5000 AND w % 3 > 0)::int) low, max((v = 0 AND w < 5000 AND w % 3 > 0)::int) high
                   FROM t GROUP BY a, b) blocks);
RESET cqa.max_memory;

-- With an index, a report on a few keys scans nothing.  The ten values are
-- 1 2 3 4 -2 -1 0 1 2 3, and a rival can take away the first 1 and the -1.
BEGIN;
SELECT pg_stat_get_xact_numscans('t'::regclass) AS scans \gset
SELECT cqa_low(sum(v)), cqa_high(sum(v)) FROM t WHERE w BETWEEN 10 AND 19;
SELECT pg_stat_get_xact_numscans('t'::regclass) = :scans;
COMMIT;

-- Nor does it without statistics.  Key 50 has the values 1 and 2.
CREATE TABLE unseen (id int, v int) WITH (autovacuum_enabled = off);
CREATE INDEX ON unseen (id);
INSERT INTO unseen SELECT i, 1 FROM generate_series(1, 50000) i UNION ALL SELECT 50, 2;
SELECT cqa_set_key('unseen', 'id');
BEGIN;
SELECT pg_stat_get_xact_numscans('unseen'::regclass) AS scans \gset
SELECT cqa_low(sum(v)), cqa_high(sum(v)) FROM unseen WHERE id BETWEEN 1 AND 100;
SELECT pg_stat_get_xact_numscans('unseen'::regclass) = :scans;
COMMIT;

-- Subqueries under OR and NOT filter the same rows in turn, without multiplying out.
CREATE TABLE code AS SELECT i AS id, i % 4 AS level FROM generate_series(-2, 40) i UNION ALL VALUES (1, 0), (2, 3);
SELECT cqa_set_key('code', 'id');
SELECT 'SELECT a, b FROM t WHERE w < 900 AND '
       || string_agg(format('(w %% %s = 0 OR v + %1$s IN (SELECT id - 3 FROM code WHERE level > 0) OR v < 0)', j), ' AND ') AS lookups
FROM generate_series(2, 4) j \gset
SELECT explained(:'lookups') ->> 'method';
SELECT format('SELECT * FROM cqa_answers(%L) AS t(a int, b text)', :'lookups') AS call \gset
SELECT rows_of(:'call') AS by_auto \gset
SET cqa.method = sat;
SELECT rows_of(:'call') = :'by_auto', cardinality(:'by_auto'::text[]) > 100;
RESET cqa.method;

-- A subquery is evaluated before a join, but must raise no error for a row that joins nothing.
CREATE TABLE near AS SELECT * FROM (VALUES (1, 1), (2, 0), (3, 2), (3, 3)) v (id, divisor);
CREATE TABLE far AS SELECT * FROM (VALUES (1, 5), (3, 5), (3, 6)) v (id, x);
SELECT cqa_set_key('near', 'id'), cqa_set_key('far', 'id');
ANALYZE near, far;
SET cqa.method = lineage;
SELECT * FROM cqa_answers('SELECT near.id FROM near JOIN far USING (id)
                           WHERE (SELECT 12 / near.divisor FROM far f WHERE f.id = 1) > 4') AS t(id int);
RESET cqa.method;

-- Nor may such a row be too hard: only for id 2 has the subquery 2^40 repairs.
CREATE TABLE sample AS SELECT i AS id, 0 AS divisor, i * j AS v FROM generate_series(1, 40) i, generate_series(1, 2) j
UNION ALL VALUES (100, 1, 1), (101, 1, 5);
SELECT cqa_set_key('sample', 'id');
SELECT * FROM cqa_audit('SELECT near.id FROM near JOIN far USING (id)
                         WHERE (SELECT stddev(v) FROM sample s WHERE s.divisor = near.divisor) > 0');

-- Planning a long chain of outer joins takes no time.
SELECT * FROM cqa_answers('SELECT n0.id FROM near n0 ' || (
    SELECT string_agg(format('LEFT JOIN near n%s ON n%1$s.id = n%s.divisor', i, i - 1), ' ')
    FROM generate_series(1, 40) i) || ' ORDER BY 1') AS t(id int);

-- SELECT 1 is a yes-or-no question too, and stops at an early witness.
SELECT count(*) FROM cqa_answers('SELECT DISTINCT 1 FROM t WHERE v > 0') AS t(one int);
SELECT count(*) FROM cqa_answers('SELECT DISTINCT 1 FROM t WHERE w IN (10, 15)') AS t(one int);

\i :root/sql/include/end.sql
