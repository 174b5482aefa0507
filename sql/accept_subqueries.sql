-- EXISTS, IN, subqueries in FROM, WITH, VALUES and views.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

\set oslo '(1) (2) (3)'
SELECT verify($$SELECT id FROM emp e
                WHERE EXISTS (SELECT FROM dept WHERE dept = e.dept AND city = 'Oslo')$$, :'oslo');
SELECT verify($$SELECT id FROM emp WHERE dept IN (SELECT dept FROM dept WHERE city = 'Oslo')$$, :'oslo');
SELECT verify($$SELECT id FROM emp WHERE (dept, 'Oslo') = ANY (TABLE dept)$$, :'oslo');
SELECT verify($$SELECT id FROM emp e WHERE EXISTS (SELECT FROM dept d WHERE EXISTS (
                    SELECT FROM site WHERE (city, country, e.dept) = (d.city, 'NO', d.dept)))$$, :'oslo');
SELECT verify($$SELECT id FROM (TABLE emp) e JOIN (SELECT DISTINCT * FROM dept ORDER BY city) d
                USING (dept) WHERE city = 'Oslo'$$, :'oslo');
SELECT verify($$WITH o (d) AS MATERIALIZED (SELECT dept FROM dept WHERE city = 'Oslo'),
                     e AS (SELECT id FROM emp, o WHERE dept = d)
                TABLE e$$, :'oslo');
SELECT verify('SELECT id FROM emp WHERE pay > ANY (SELECT pay FROM emp WHERE id = 3)', '(1) (2)');
SELECT verify($$SELECT id FROM emp e WHERE pay = 55 OR id = 5
                OR EXISTS (SELECT FROM dept WHERE dept = e.dept AND dept = 'sales')$$, '(1) (2) (5)');

-- Both uses of a WITH query see one repair, and an inner WITH hides an outer one.
SELECT verify('WITH b AS (SELECT pay FROM emp WHERE id = 2) SELECT x.pay - y.pay FROM b x, b y', '(0)');
SELECT verify('WITH w AS (SELECT 1) SELECT * FROM w, (WITH w AS (SELECT 2) TABLE w) v', '(1,2)');

-- Rows of VALUES never conflict.
SELECT verify($$VALUES (1, 'a'), (1, 'b'), (1, 'b')$$, '(1,a) (1,b)');
SELECT verify($$SELECT id, tag FROM emp JOIN (VALUES (50, 'a'), (55, 'a'), (55, 'b')) v (pay, tag)
                USING (pay)$$, '(2,a)');
SELECT verify('SELECT x FROM emp, LATERAL (VALUES (pay), (105 - pay)) v (x) WHERE id = 2', '(50) (55)');

-- A view without a key is expanded: what it hides still conflicts.
CREATE VIEW sales AS SELECT id, name FROM emp WHERE dept = 'sales';
CREATE VIEW sales_ids AS WITH s AS (TABLE sales) SELECT id FROM s;
SELECT verify('TABLE sales', '(1,Ada)');
SELECT verify('TABLE sales_ids', '(1)');
SELECT verify('SELECT s FROM sales s', '("(1,Ada)")');
SELECT verify($$SELECT id FROM sales JOIN emp USING (id) WHERE dept = 'legal'$$, 'none');

-- With a key it is a table of its own, whatever it is made of.
SELECT cqa_set_key('sales', 'id');
SELECT answers('TABLE sales') = '(1,Ada) (2,Ben) (5,Ed)';
CREATE VIEW sizes AS
SELECT dept, count(*) FROM emp GROUP BY dept UNION ALL VALUES ('labs', 1), ('legal', 9);
SELECT cqa_set_key('sizes', 'dept');
SELECT answers('TABLE sizes') = '(,1) (labs,1) (sales,3)';

-- Against many doubtful values.  Their greatest is at least that of the blocks' least.
CREATE TABLE ladder AS SELECT i / 50 AS id, (i * 37) % 1000 AS v FROM generate_series(0, 999) i;
CREATE TABLE probe AS SELECT i AS id, i + j AS v FROM generate_series(0, 1000) i, generate_series(0, 1) j;
SELECT cqa_set_key('ladder', 'id'), cqa_set_key('probe', 'id');
SELECT rows_of($$SELECT answer -> 'id', certain FROM cqa_ranges('SELECT id FROM probe WHERE v < ANY (SELECT v FROM ladder)')$$)
     = rows_of('SELECT id, max(v) < (SELECT max(least) FROM (SELECT min(v) AS least FROM ladder GROUP BY id) blocks)
                FROM probe GROUP BY id HAVING min(v) < 999');

\i :root/sql/include/end.sql
