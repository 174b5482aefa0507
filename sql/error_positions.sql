-- Errors point into the query argument, not into the statement that holds it.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

SELECT cqa_certain('SELECT id FORM emp');
SELECT cqa_certain('SELECT id, wage FROM emp');
SELECT cqa_certain($$SELECT id FROM emp WHERE pay = 'high'$$);
SELECT cqa_certain('SELECT id FROM emp WHERE cqa_share() > 0');
SELECT cqa_certain('emp(_, _, nowhere, _)');

-- Positions count characters and lines.
SELECT cqa_certain($$SELECT 'żółć', random() FROM emp$$);
SELECT cqa_certain('SELECT id
                    FROM emp
                    WHERE random() < 1');

-- What lies in a view's definition has no position in the query.
CREATE VIEW lucky AS SELECT id FROM emp WHERE random() < 1;
SELECT cqa_certain('SELECT id FROM lucky');

\i :root/sql/include/end.sql
