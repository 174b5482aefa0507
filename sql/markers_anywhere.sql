-- A SELECT with markers is answered wherever it stands, and the rest is ordinary SQL.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE staff (name text, dept text, pay int);
INSERT INTO staff VALUES
    ('Ada', 'Sales', 90), ('Ben', 'Sales', 50), ('Ben', 'Legal', 50),
    ('Cy', 'Sales', 40), ('Cy', 'Sales', 45);
SELECT cqa_set_key('staff', 'name');
CREATE TABLE keyless (dept text, floor int);
INSERT INTO keyless VALUES ('Sales', 1), ('Sales', 1), ('Legal', 2);

-- Sales pays between 130 and 185.  Legal pays 50, in half of the repairs.
SELECT dept, cqa_low(sum(pay)), cqa_high(sum(pay)), cqa_share() FROM staff GROUP BY 1 ORDER BY 1;
CREATE VIEW costs AS
SELECT dept, cqa_low(sum(pay)) AS low, cqa_high(sum(pay)) AS high FROM staff GROUP BY dept;
TABLE costs;
SELECT dept FROM costs;
SELECT pg_get_viewdef('costs') LIKE '%cqa_low(sum(%pay))%';
SELECT * FROM keyless LEFT JOIN costs USING (dept) ORDER BY 1;
SELECT EXISTS (SELECT cqa_low(pay), name FROM staff WHERE dept = 'Legal');
SELECT cqa_low(sum(pay)) FROM staff UNION ALL SELECT cqa_high(sum(pay)) FROM staff;
CREATE MATERIALIZED VIEW stored AS SELECT cqa_high(count(*)) FROM staff WHERE dept = 'Sales';
REFRESH MATERIALIZED VIEW stored;
TABLE stored;
INSERT INTO keyless SELECT 'All', cqa_high(sum(pay)) FROM staff RETURNING *;
UPDATE keyless SET floor = (SELECT cqa_low(sum(pay)) FROM staff) WHERE dept = 'All' RETURNING *;
DELETE FROM keyless WHERE dept = 'All';

-- It may read the columns, aggregates and WITH queries of the query around it.
SELECT dept, (SELECT cqa_high(sum(pay)) FROM staff s WHERE s.dept = k.dept) FROM keyless k;
SELECT dept, (SELECT cqa_low(count(*)) FROM staff WHERE pay > 44 * count(k.floor))
FROM keyless k GROUP BY dept ORDER BY 1;
SELECT * FROM (VALUES (40), (45), (41)) v(p),
    LATERAL (SELECT name, cqa_certain() FROM staff WHERE pay = p) s ORDER BY 1;
WITH sales AS (SELECT * FROM staff WHERE dept = 'Sales'),
     total AS (SELECT cqa_low(sum(pay)) AS low FROM sales),
     above AS (SELECT name, cqa_certain() FROM sales, total WHERE pay * 3 > low)
SELECT *, (SELECT count(*) FROM sales) FROM above ORDER BY 1;

-- Functions, also one that the planner could inline and whose marker is not selected.
CREATE FUNCTION sure(least_pay int DEFAULT 0) RETURNS TABLE (name text, low int)
LANGUAGE sql STABLE
AS $$SELECT name, cqa_low(pay) FROM staff WHERE dept = 'Sales' AND pay > least_pay$$;
CREATE FUNCTION sure_again() RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC SELECT dept FROM costs; END;
CREATE FUNCTION nested() RETURNS SETOF text LANGUAGE sql STABLE AS 'SELECT name FROM sure()';
SELECT name FROM sure() ORDER BY 1;
SELECT * FROM sure(least_pay => 42);
SELECT * FROM sure_again();
SELECT * FROM nested() ORDER BY 1;
DO $$
DECLARE
    wanted text;
    high bigint;
BEGIN
    FOREACH wanted IN ARRAY '{Sales,Legal,Sales,Legal,Sales,Legal,Sales}'::text[] LOOP
        SELECT cqa_high(sum(pay)) INTO high FROM staff WHERE dept = wanted;
        CALL expect(wanted, high, CASE wanted WHEN 'Sales' THEN 185::bigint END);
    END LOOP;
    high := cqa_low(high);
    CALL expect('a value that is the same in every repair', high, 185::bigint);
END $$;

-- A view with markers can have a key, and can be read in a quoted query.
SELECT answers('SELECT dept, high FROM costs');
SELECT cqa_set_key('costs', 'dept');
SELECT * FROM cqa_answers('SELECT dept, high FROM costs') t(dept text, high bigint);

-- Where they may not stand.
SELECT error_of('SELECT name FROM staff WHERE cqa_certain()');
SELECT error_of('UPDATE staff SET pay = cqa_low(pay)');
SELECT error_of('DELETE FROM staff RETURNING cqa_certain()');
SELECT error_of('ALTER TABLE staff ADD CHECK (cqa_low(pay) > 0)');
SELECT error_of('WITH gone AS (DELETE FROM staff RETURNING *) SELECT * FROM (SELECT cqa_low(pay) FROM gone) x');
SELECT error_of('WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT cqa_low(n) FROM r) TABLE r');
SELECT error_of('SELECT cqa_low(floor) FROM keyless');

-- Without the library they never give plain values, even if unused or if no row is found.
SELECT cqa_drop_key('costs');
\set VERBOSITY sqlstate
\connect
SELECT dept FROM test.costs;
SELECT dept FROM test.costs;
\connect
SELECT name, cqa_certain() FROM test.staff s
WHERE dept = 'Legal' AND NOT EXISTS (SELECT FROM test.staff WHERE name = s.name AND dept = 'Sales');
\g
\set VERBOSITY default
SET search_path = test, public;

-- A parameter without a type gets the one that the quoted query implies.
PREPARE untyped AS
SELECT * FROM cqa_answers('SELECT name FROM staff WHERE dept = $1 AND pay > $2', $2, $1) t(name text);
SELECT parameter_types FROM pg_prepared_statements WHERE name = 'untyped';
EXECUTE untyped(42, 'Sales');
\i :root/sql/include/end.sql
