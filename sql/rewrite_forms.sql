-- The text of each form of rewriting, in both dialects, and that it is right.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

CREATE FUNCTION shown(query text) RETURNS SETOF text LANGUAGE sql AS $$
    VALUES (cqa_rewrite(query) || ';'), (cqa_rewrite(query, 'standard') || ';'), (verify(query))
$$;

-- A tree, folded block by block.
SELECT shown($$SELECT name FROM emp JOIN dept USING (dept) WHERE city = 'Oslo' AND id < 5$$);
-- An acyclic attack graph: a row meets several below, so rows are counted.
SELECT shown('SELECT country FROM dept JOIN site USING (city)');
CREATE TABLE town AS SELECT * FROM (VALUES ('Oslo', 1), ('Oslo', 2)) v (city, size);
SELECT cqa_set_key('town', 'city');
-- A link between two steps, as the keys that no row spoils.
SELECT shown('SELECT e.id FROM emp e JOIN dept USING (dept) JOIN town USING (city)');
-- Above a link, the rows that meet nothing come a second time.
SELECT shown('SELECT e.name FROM emp e JOIN dept USING (dept) JOIN town USING (city)');
-- The links below that are anti-joins too.
CREATE TABLE land AS SELECT * FROM (VALUES (1), (2), (2)) v (size);
SELECT cqa_set_key('land', 'size');
SELECT shown('SELECT name FROM emp JOIN dept USING (dept) JOIN town USING (city) JOIN land USING (size)
              WHERE pay < 60');
-- A relation of which only the key is read.
SELECT shown('SELECT name FROM emp JOIN dept USING (dept)');
-- A lookup of a few keys reads only the blocks that those point at.
SELECT shown('SELECT city FROM emp JOIN dept USING (dept) WHERE id IN (2, 4)');
-- Keys that follow from the outputs.
SELECT shown('SELECT e.id FROM emp e JOIN emp m ON e.boss = m.id WHERE m.pay > e.pay');
-- Nothing to choose.
SELECT shown($$SELECT a.city FROM site a JOIN (VALUES ('NO'), ('IT')) v (country) ON a.country > v.country$$);
-- Components, a union and an order.
SELECT shown('SELECT dept FROM dept, emp e (i, n, d) WHERE i = 1 UNION SELECT city FROM site ORDER BY 1 DESC');
-- No rows.
SELECT shown('SELECT id, name FROM emp WHERE id = 1 AND id = 2');
-- One boolean.
SELECT cqa_rewrite('SELECT EXISTS (SELECT FROM emp WHERE pay > 52)', dialect)
FROM unnest('{postgresql,standard}'::text[]) dialect;

-- Types without min() are counted too.
SELECT verify('SELECT id, pay > 45 FROM emp', '(1,t) (2,t) (3,f) (4,) (5,f)');
SELECT verify('SELECT to_jsonb(name) FROM emp WHERE id IN (2, 3)', '("""Ben""")');

-- The steps' names avoid the query's own.
CREATE TABLE emp_certain AS SELECT 1 AS id;
SELECT verify('SELECT name FROM emp JOIN emp_certain USING (id)', '(Ada)');
SELECT verify('SELECT name FROM emp JOIN emp_certain e USING (id)', '(Ada)');
SELECT verify('SELECT pay FROM emp JOIN emp_certain e ON e.id = boss', 'none');
SELECT verify('SELECT e.id FROM emp_certain e, emp WHERE pay = 90', '(1)');
SELECT verify('SELECT e.id FROM emp, emp_certain e WHERE pay = 90', '(1)');

-- It needs neither the extension nor a search path, and holds on other contents.
SELECT cqa_rewrite('SELECT id, city FROM emp JOIN dept USING (dept) ORDER BY id') AS rewriting \gset
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION cqa CASCADE;
DELETE FROM dept WHERE city = 'Rome';
INSERT INTO dept VALUES ('sales', 'Bern');
SET LOCAL search_path = '';
:rewriting;
ROLLBACK;

-- Outside FO, the reason.
SELECT error_of($$SELECT cqa_rewrite('SELECT m.name FROM emp e JOIN emp m ON e.boss = m.id')$$);
SELECT error_of($$SELECT cqa_rewrite('SELECT 1 FROM emp JOIN dept ON name = city')$$);
SELECT error_of($$SELECT cqa_rewrite('SELECT id FROM emp UNION SELECT boss FROM emp')$$);
SELECT error_of($$SELECT cqa_rewrite('TABLE emp', 'oracle')$$);

\i :root/sql/include/end.sql
