-- What is refused whatever the relations: by name, and alike in every function.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

SELECT refusal('SELECT id FROM emp WHERE random() < 2');
SELECT refusal('WITH w AS (DELETE FROM emp RETURNING id) TABLE w');
SELECT refusal('SELECT id FROM emp FOR UPDATE');
SELECT refusal('SELECT id INTO copied FROM emp');
SELECT refusal('SELECT id FROM emp TABLESAMPLE SYSTEM (50)');

-- However deep it lies.
SELECT refusal('SELECT id FROM emp WHERE EXISTS (SELECT FROM (SELECT FROM dept FOR SHARE) d)');
SELECT refusal('WITH unused AS (SELECT random()) SELECT 1');
CREATE VIEW lottery AS SELECT id, random() FROM emp;
CREATE VIEW draw AS TABLE lottery;
SELECT cqa_set_key('draw', 'id');
SELECT refusal('SELECT id FROM draw');

-- Anything that is not exactly one SELECT.
SELECT statement, refusal(statement) FROM unnest(ARRAY[
    '', ' -- nothing', ';', 'SELECT 1; SELECT 2', 'SELECT 1; DROP TABLE emp', 'DELETE FROM emp',
    'UPDATE emp SET pay = 0', 'INSERT INTO emp DEFAULT VALUES', 'WITH w AS (SELECT) DELETE FROM emp',
    'TRUNCATE emp', 'EXPLAIN SELECT 1', 'EXPLAIN (ANALYZE) SELECT 1', 'COPY (SELECT 1) TO STDOUT',
    'CREATE TABLE copied AS TABLE emp', 'COMMIT', 'VACUUM', 'SHOW work_mem']) statement;
SELECT count(*) = 8, sum(pay) = 335, to_regclass('copied') IS NULL FROM emp;

\i :root/sql/include/end.sql
