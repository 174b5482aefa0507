-- Any SELECT over relations that can conflict, held against all the repairs.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

SELECT verify('SELECT id FROM emp LEFT JOIN dept USING (dept)');
SELECT verify('SELECT country FROM dept RIGHT JOIN site USING (city)');
SELECT verify('SELECT country FROM site FULL JOIN dept USING (city)');
SELECT verify('SELECT city FROM site s WHERE NOT EXISTS (SELECT FROM dept WHERE city = s.city)');
SELECT verify('SELECT id FROM emp WHERE id NOT IN (SELECT boss FROM emp)');
SELECT verify('SELECT city FROM site EXCEPT SELECT city FROM dept');
SELECT verify('SELECT city FROM site INTERSECT SELECT city FROM dept');
SELECT verify('SELECT id FROM emp WHERE pay >= ALL (SELECT pay FROM emp)');
SELECT verify('SELECT id FROM emp WHERE pay = (SELECT pay FROM emp WHERE id = 1)');
SELECT verify('SELECT id FROM emp WHERE pay = ANY (ARRAY(SELECT pay FROM emp))');
SELECT verify('SELECT id FROM emp WHERE EXISTS (TABLE dept) IS FALSE');
SELECT verify('SELECT id FROM emp WHERE (id IN (SELECT boss FROM emp)) = false');

-- A view does not hide them.
CREATE VIEW cities AS SELECT city FROM dept;
SELECT verify('SELECT city FROM site WHERE city NOT IN (TABLE cities)');

-- Clean parts that look outside themselves.
SELECT verify('SELECT id FROM emp, LATERAL (SELECT level FROM grade EXCEPT SELECT id) g');
SELECT verify('SELECT id FROM emp, grade LEFT JOIN LATERAL (SELECT pay) p ON true');

SELECT verify('SELECT count(*) FROM emp', '(5)');
SELECT verify('SELECT dept FROM emp GROUP BY dept HAVING max(pay) > 45', '(sales)');
SELECT verify('SELECT 1 FROM emp HAVING true', '(1)');
SELECT verify('SELECT dept, count(*) FROM emp GROUP BY ROLLUP (dept)');
-- Two columns with one value are two keys.  Without the OFFSET, PostgreSQL 15 itself can mistake
-- one for the other inside an expression.
SELECT verify('SELECT a, b FROM (SELECT id a, id b FROM emp WHERE id = 1) twice GROUP BY CUBE (a, b)',
              '(,) (,1) (1,) (1,1)');
SELECT verify('SELECT a + 1, b FROM (SELECT id a, id b FROM emp WHERE id = 1 OFFSET 0) twice
               GROUP BY GROUPING SETS (a + 1, b)', '(,1) (2,)');
SELECT verify('SELECT id a, id b FROM emp WHERE id = 1 GROUP BY a, ROLLUP (b)', '(1,) (1,1)');
SELECT verify('SELECT s.* FROM (SELECT id a, id b FROM emp WHERE id = 1 OFFSET 0) twice,
               LATERAL (SELECT a, b FROM emp GROUP BY ROLLUP (a)) s', '(,1) (1,1)');
SELECT verify('SELECT id, rank() OVER (ORDER BY pay) FROM emp');
SELECT verify('SELECT DISTINCT ON (dept) id FROM emp ORDER BY dept, id');
SELECT verify('SELECT id FROM emp ORDER BY pay LIMIT 2', '(3) (5)');
SELECT verify('SELECT generate_series(1, boss) FROM emp WHERE id = 3', '(1)');
SELECT verify('SELECT * FROM generate_series(1, 3)', '(1) (2) (3)');
SELECT verify('SELECT id FROM (SELECT id FROM emp) e WHERE e IS NOT NULL');
SELECT verify('SELECT dept FROM emp EXCEPT ALL SELECT dept FROM dept');
CREATE VIEW totals AS SELECT dept, sum(pay) FROM emp GROUP BY dept;
SELECT verify('SELECT dept FROM totals WHERE sum >= 90');

-- Copies differ in their system columns, and a repair keeps one.
CREATE TABLE tags AS SELECT 'a' AS tag FROM generate_series(1, 2);
SELECT cqa_set_key('tags', 'tag');
SELECT * FROM cqa_audit('SELECT ctid FROM tags') ORDER BY 1;
DROP TABLE tags;

-- This lookup fails as plain SQL, and in no repair.
\set lookup 'SELECT id, (SELECT city FROM dept WHERE dept = emp.dept) FROM emp'
SELECT error_of(:'lookup');
SELECT verify(:'lookup');

-- This one fails in some repair.
SELECT error_of($$SELECT * FROM cqa_audit('SELECT (SELECT id FROM emp WHERE boss = 1)')$$);

-- A LIMIT without ORDER BY cuts the list of answers.  A tie at one with it leaves doubt.
SELECT count(*) FROM cqa_answers('SELECT id FROM emp LIMIT 2') AS t(id int);
SELECT count(*) FROM cqa_answers('SELECT id FROM emp OFFSET 4') AS t(id int);
SELECT cardinality(rows_of(cqa_rewrite('SELECT id FROM emp LIMIT 2')));
\set tied 'SELECT id FROM emp WHERE id IN (1, 4) ORDER BY id > 0 LIMIT 1'
SELECT * FROM cqa_audit(:'tied') ORDER BY 1;
SELECT * FROM cqa_counterexample(:'tied', '{"id": 1}');

-- Recursion is answered on each repair of the conflicts that it reads: here 2 x 2.
\set chain 'WITH RECURSIVE up (id) AS (SELECT 5 UNION SELECT boss FROM emp JOIN up USING (id)) TABLE up'
SELECT verify(:'chain', '(5)');
SELECT explained(:'chain') ->> 'method', explained(:'chain') ->> 'method_reason';
SET cqa.max_repairs = 3;
SELECT error_of(format('SELECT cqa_certain(%L)', :'chain'));
RESET cqa.max_repairs;

CREATE AGGREGATE product(int) (sfunc = int4mul, stype = int);
SELECT verify('SELECT product(boss) FROM emp WHERE id IN (2, 3)', 'none');

SET cqa.method = sat;
SELECT error_of($$SELECT cqa_certain('SELECT count(*) FROM emp')$$);
SET cqa.method = lineage;
SELECT error_of(format('SELECT cqa_certain(%L)', :'chain'));

\i :root/sql/include/end.sql
