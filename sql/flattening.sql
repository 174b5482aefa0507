-- An expression keeps its meaning when subqueries are flattened and it is written out again.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE t (id int, plain text, loose text COLLATE caseless, n numeric);
INSERT INTO t VALUES (1, 'ann', 'Ann', 1.0), (2, 'bob', 'x', 1.00), (3, 'ANN', 'y', 2),
                     (4, 'cy', 'Bob', 3), (4, 'cy', 'z', 4);
CREATE TABLE r (k int, v int);
INSERT INTO r VALUES (1, 2), (2, 2), (2, 3), (3, NULL);
CREATE TABLE tr AS TABLE r LIMIT 1;
SELECT cqa_set_key('t', 'id'), cqa_set_key('r', 'k'), cqa_trust('tr');

-- A subquery's column has the subquery's collation, and has it implicitly.
SELECT verify($$SELECT id FROM t, LATERAL (VALUES (loose), (plain)) v (x)
                WHERE x IN ('BOB', 'zz')$$, '(2)');
SELECT verify($$SELECT s.id FROM (SELECT id, plain COLLATE "default" AS x FROM t) s, t u
                WHERE u.id = 1 AND s.x <> u.loose$$, '(2) (4)');
SELECT verify($$SELECT id FROM (SELECT id, plain COLLATE caseless AS x FROM t) s
                WHERE x LIKE 'a%' COLLATE "C"$$, '(1)');
SELECT verify($$SELECT id FROM (SELECT id, plain COLLATE "C" AS x FROM t) s
                WHERE greatest(x, 'b' COLLATE caseless) = 'B' COLLATE caseless$$, '(1) (3)');

-- A row value is compared as one value.
SELECT verify('SELECT k FROM r WHERE r NOT IN (SELECT (k, v)::r FROM tr)', '(2) (3)');
SELECT verify('SELECT k FROM (SELECT k, ROW(k, v) AS w FROM r) s
               WHERE w = (SELECT ROW(k, v) FROM tr)', '(1)');
SELECT verify('SELECT k FROM (SELECT k, ROW(k, v) AS a, ROW(3, v) AS b FROM r) s WHERE a = b', '(3)');

-- A subquery can read an atom that a walk may have met before.
SELECT verify('SELECT a.k, b.k FROM r a, r b
               WHERE a.k IS NOT DISTINCT FROM b.v AND NOT EXISTS (SELECT FROM tr WHERE tr.k = b.v)',
              '(2,1)');

-- A lone OR stays apart from the semi-join that follows it.
SELECT verify('SELECT r.k FROM r, tr WHERE r.k = tr.v + 5 AND (r.v = 2 OR r.v IS NULL)', 'none');

-- Of 1.0 and 1.00 only one is left, so neither text is certain.
SELECT * FROM cqa_audit('SELECT n::text FROM t WHERE n < 3 GROUP BY t.n') ORDER BY 1;
SELECT * FROM cqa_audit($$SELECT FROM (SELECT DISTINCT n FROM t) s WHERE 'n=' || (n + 1) = 'n=2.0'$$);
SELECT * FROM cqa_audit($$SELECT FROM (SELECT n FROM t UNION SELECT 7) s WHERE concat(n) = '1.0'$$);
SELECT verify('SELECT n::text FROM (SELECT n FROM t UNION ALL SELECT 7) s', '(1.0) (1.00) (2) (7)');
SELECT verify('SELECT n > 1, n::text FROM t GROUP BY n, 2', '(f,1.0) (f,1.00) (t,2)');
SELECT verify('SELECT w::text FROM (SELECT DISTINCT r AS w FROM r) s', '("(1,2)") ("(3,)")');
SELECT verify('SELECT (n * 2)::int FROM (SELECT DISTINCT n FROM t) s WHERE n < 3', '(2) (4)');

-- With one side of a product empty, nothing is computed on the other.
SELECT count(*) FROM cqa_answers('SELECT 6 / (r.k - 1) FROM r, t WHERE t.id = 9') AS a(x int);

-- Without conflicts the query runs as written, fences and all.
CREATE TABLE raw (id int PRIMARY KEY, v text);
INSERT INTO raw VALUES (1, '12'), (2, 'n/a');
CREATE FUNCTION is_number(v text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
AS $$ BEGIN RETURN v ~ '^\d+$'; END $$;
SELECT * FROM cqa_answers('WITH x AS MATERIALIZED (SELECT * FROM raw WHERE is_number(v))
                           SELECT id FROM x WHERE v::int > 5') AS a(id int);

-- A constant whose text would read back as another value is refused.
CREATE TABLE search (k tsquery, v int);
INSERT INTO search VALUES ('a & (b & c)', 1), ('a & (b & c)', 2), ('a & b & c', 1);
SELECT cqa_set_key('search', 'k');
SELECT cqa_certain(query) = EXISTS (SELECT FROM search WHERE k = 'a & (b & c)') AS as_plain,
       error_of(format('SELECT cqa_rewrite(%L)', query))
FROM format($$SELECT FROM search WHERE k = 'a & (b & c)'$$) AS query;
SELECT keep -> 'v' AS kept FROM cqa_counterexample('SELECT v FROM search', '{"v": 2}');
SELECT cqa_certain('SELECT FROM r WHERE ROW(k) = $1', ROW(1)),
       cqa_certain('SELECT FROM r WHERE ROW(k) = $1', ROW(-1));
SET array_nulls = off;
SELECT cqa_certain('SELECT FROM t WHERE (plain = ANY ($1)) IS NULL', ARRAY[NULL, 'none']);
RESET array_nulls;

-- Other engines must not see an integer division, or lose a cast.
SELECT verify('SELECT k FROM (SELECT k, v FROM r UNION ALL SELECT 9, 0.5) s WHERE 3 / v > 1.2',
              '(1) (9)');
SELECT verify('SELECT k FROM (SELECT k, v FROM r UNION ALL SELECT 9, 0.5) s WHERE v / 4 > 0',
              '(1) (2) (9)');
SELECT verify('SELECT (v * 50000)::bigint * (v * 50000) FROM r WHERE k = 1', '(10000000000)');
SELECT error_of($q$SELECT cqa_rewrite($$SELECT id FROM t WHERE plain::bpchar = 'ann '$$, 'standard')$q$);

-- Volatility can hide in a default or a sample.
CREATE FUNCTION coin(x float8 DEFAULT random()) RETURNS boolean IMMUTABLE RETURN x < 0.5;
SELECT refusal('SELECT FROM r WHERE coin()');
SELECT verify('SELECT k FROM r WHERE coin(v / 5.0)', '(1)');
CREATE VIEW half AS SELECT * FROM r TABLESAMPLE BERNOULLI (50);
SELECT cqa_set_key('half', 'k');
SELECT refusal('TABLE half');

-- No lower bound from rows that are fixed, or from two spellings of one constant.
CREATE TABLE fork (k int, a int, b int);
SELECT cqa_set_key('fork', 'k');
SELECT has_class('in coNP', 'SELECT 1 FROM r, fork, (VALUES (1), (2)) l (x) WHERE r.v = x AND a = x');
SELECT has_class('FO', 'SELECT 1 FROM fork, t x, t y
                        WHERE a = x.id AND b = y.id AND x.n = 1.0 AND y.n = 1.00');

-- Limits that come before the work.
SELECT error_of($$SELECT cqa_certain('SELECT $300000000')$$);
SELECT error_of(format('SELECT cqa_rewrite(%L, %L)', 'SELECT k FROM r WHERE ' || repeat('(', 30)
                       || 'v = 1' || repeat(' IS DISTINCT FROM true)', 30), 'standard'));

\i :root/sql/include/end.sql
