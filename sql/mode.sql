-- Under cqa_mode('certain'), a SELECT that the client sends returns its certain answers.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE staff (name text, dept text, pay int);
INSERT INTO staff VALUES
    ('Ada', 'Sales', 90), ('Ben', 'Sales', 50), ('Ben', 'Legal', 50),
    ('Cy', 'Sales', 40), ('Cy', 'Sales', 45);
CREATE TABLE other (n int, m int);
INSERT INTO other VALUES (1, 1), (1, 1);
CREATE VIEW sales AS SELECT name FROM staff WHERE dept = 'Sales';
CREATE VIEW trusted AS SELECT name FROM staff WHERE dept = 'Legal';
SELECT cqa_set_key('staff', 'name'), cqa_trust('trusted');

-- Plans that were kept before the mode changed, in either direction.
SET plan_cache_mode = force_generic_plan;
PREPARE of_dept AS SELECT name FROM staff WHERE dept = $1 ORDER BY name LIMIT $2;
EXECUTE of_dept('Sales', 9);
SELECT cqa_mode('certain');
EXECUTE of_dept('Sales', 9);
EXECUTE of_dept('Sales', 1);
EXECUTE of_dept('Legal', 9);
BEGIN;
SELECT cqa_mode('plain', true);
EXECUTE of_dept('Legal', 9);
COMMIT;
EXECUTE of_dept('Legal', 9);

-- A function that runs the client's prepared statement gets plain rows, and leaves no plan.
SELECT rows_of($$EXECUTE of_dept('Legal', 9)$$);
EXECUTE of_dept('Legal', 9);

-- A key that is declared after the plan was made.
PREPARE of_other AS TABLE other;
EXECUTE of_other;
SELECT cqa_set_key('other', 'n');
EXECUTE of_other;
SELECT cqa_drop_key('other');
EXECUTE of_other;
RESET plan_cache_mode;

-- Every way to send a SELECT gives Ada and Cy.
SELECT name FROM sales ORDER BY 1;
COPY (SELECT name FROM sales ORDER BY 1) TO STDOUT;
CREATE TABLE copied AS TABLE sales;
SELECT * INTO selected FROM sales;
CREATE TABLE executed AS EXECUTE of_dept('Sales', 9);
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) CREATE TABLE explained AS TABLE sales;
SELECT rows_of('TABLE copied'), rows_of('TABLE selected'), rows_of('TABLE executed'),
       rows_of('TABLE explained');
BEGIN;
DECLARE held SCROLL CURSOR WITH HOLD FOR SELECT name FROM sales ORDER BY 1;
FETCH LAST held;
FETCH PRIOR held;
COMMIT;
FETCH ALL held;
CLOSE held;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT name FROM sales ORDER BY 1;
RESET parallel_setup_cost;

-- The results are those of cqa_answers.
SELECT EXISTS (SELECT FROM staff WHERE dept = 'Legal');
SELECT count(*) FROM staff;
SELECT sum(pay) FROM staff;
SELECT dept FROM staff ORDER BY 1;
SELECT FROM staff;
SELECT cqa_low(sum(pay)), cqa_high(sum(pay)) FROM staff;
WITH RECURSIVE up(n) AS (SELECT pay FROM staff WHERE name = 'Ada'
                         UNION ALL SELECT 181 - n FROM up) CYCLE n SET seen USING path
SELECT n, seen FROM up ORDER BY 1, 2;

-- A view with a key stays one relation: the two departments of key 50 conflict.
CREATE VIEW by_pay AS SELECT pay, dept FROM staff;
SELECT cqa_set_key('by_pay', 'pay');
SELECT pay FROM by_pay WHERE dept = 'Sales' ORDER BY 1;

-- What cqa cannot answer is an error.
SELECT name, random() FROM staff;
SELECT name FROM staff FOR UPDATE;
SELECT name FROM staff, other;
WITH gone AS (DELETE FROM other RETURNING n) SELECT name FROM staff, gone;

-- Left alone: other relations, views that are trusted or certain already, and writes.
TABLE other;
TABLE trusted;
SELECT cqa_create_view('depts', 'SELECT name, dept FROM staff');
SELECT dept FROM depts;
COPY staff TO STDOUT;
CREATE TABLE log (name text);
INSERT INTO log SELECT name FROM staff WHERE dept = 'Legal' RETURNING name;
WITH moved AS (UPDATE staff SET pay = pay WHERE dept = 'Legal' RETURNING name) TABLE moved;

-- And whatever runs inside a function, inlined or not, in a trigger or in a check.
CREATE FUNCTION legal() RETURNS SETOF text LANGUAGE sql STABLE
AS $$SELECT name FROM staff WHERE dept = 'Legal'$$;
SELECT * FROM legal();
SELECT legal();
CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE '% in Legal', (SELECT count(*) FROM staff WHERE dept = 'Legal');
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON log INITIALLY DEFERRED
FOR EACH ROW EXECUTE FUNCTION shout();
INSERT INTO log VALUES ('x');
CREATE TABLE parent (id int PRIMARY KEY, code int);
CREATE TABLE child (parent int, n int);
INSERT INTO parent VALUES (1, 7), (2, 7);
INSERT INTO child VALUES (1, 1), (3, 1);
SELECT cqa_set_key('parent', 'code'), cqa_set_key('child', 'n');
ALTER TABLE child ADD FOREIGN KEY (parent) REFERENCES parent;
DELETE FROM child WHERE parent = 3;
ALTER TABLE child ADD FOREIGN KEY (parent) REFERENCES parent DEFERRABLE INITIALLY DEFERRED;
INSERT INTO child VALUES (2, 2);
CREATE MATERIALIZED VIEW stored AS SELECT name FROM staff WHERE dept = 'Legal';
TABLE stored;
REFRESH MATERIALIZED VIEW stored;
TABLE stored;

-- A backup gets all the rows or an error, also from a plan that is kept.
EXECUTE of_dept('Legal', 9);
SET row_security = off;
EXECUTE of_dept('Legal', 9);
TABLE other;
RESET row_security;

-- EXPLAIN
EXPLAIN (COSTS OFF, VERBOSE) SELECT name FROM staff WHERE dept = 'Sales';
EXPLAIN (COSTS OFF) EXECUTE of_dept('Sales', 9);
SET cqa.method = sat;
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) SELECT name FROM staff WHERE dept = 'Sales';
RESET cqa.method;

-- A parent reads the rows of its keyed child, but has no key to judge them by.
CREATE TABLE elder (k int, v int);
CREATE TABLE heir () INHERITS (elder);
INSERT INTO heir VALUES (1, 1), (1, 2), (2, 2);
SELECT cqa_set_key('heir', 'k');
TABLE heir;
TABLE elder;
TABLE ONLY elder;

SELECT cqa_mode('sure');
SELECT cqa_mode(NULL);
SELECT cqa_mode('PLAIN', true);
SHOW cqa.mode;
SELECT cqa_mode('plain');
\i :root/sql/include/end.sql
