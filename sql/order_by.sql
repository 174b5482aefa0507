-- ORDER BY on output columns holds under every method and in the rewriting.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

SELECT query, answers(query, in_order => true) = expected FROM (VALUES
    ('SELECT id FROM emp ORDER BY id DESC', '(5) (4) (3) (2) (1)'),
    ('SELECT pay FROM emp ORDER BY 1', '(30) (40) (90) ()'),
    ('SELECT pay FROM emp ORDER BY pay DESC', '() (90) (40) (30)'),
    ('SELECT pay FROM emp ORDER BY pay NULLS FIRST', '() (30) (40) (90)'),
    ('SELECT pay FROM emp ORDER BY pay DESC NULLS LAST', '(90) (40) (30) ()'),
    ('SELECT pay FROM emp ORDER BY pay USING >', '() (90) (40) (30)'),
    ('SELECT name FROM emp ORDER BY name USING ~>~', '(Ed) (Di) (Ben) (Ada)'),
    ('SELECT -id AS id FROM emp ORDER BY id', '(-5) (-4) (-3) (-2) (-1)'),
    ('SELECT id, id % 2 FROM emp ORDER BY id % 2, 1 DESC', '(4,0) (2,0) (5,1) (3,1) (1,1)'),
    ('SELECT 0, level FROM grade ORDER BY 1, 2 DESC', '(0,3) (0,2) (0,1)'),
    ('SELECT m.id > 1 FROM emp e JOIN emp m ON e.boss = m.id ORDER BY 1 DESC', '(t) (f)'),
    ('SELECT id FROM emp WHERE id > 3 UNION SELECT level FROM grade ORDER BY 1 DESC',
     '(5) (4) (3) (2) (1)'),
    ('SELECT id FROM emp WHERE id = 1 AND id = 2 ORDER BY 1', 'none')
) v (query, expected);

-- The output's collation decides.
CREATE COLLATION digits (provider = icu, locale = 'en-u-kn');
SELECT answers($$SELECT (id * 4)::text COLLATE digits FROM emp ORDER BY 1$$, true)
       = '(4) (8) (12) (16) (20)';

SELECT * FROM cqa_audit('SELECT pay FROM emp ORDER BY pay DESC');
SELECT cqa_create_view('ranked', 'SELECT id FROM emp ORDER BY id DESC');
SELECT rows_of('TABLE ranked', true);

-- A column that is not output sorts each answer by the value that would put it first.
SELECT answers('SELECT id FROM emp ORDER BY boss DESC NULLS LAST, pay', true);
SELECT cqa_certain('SELECT id FROM emp ORDER BY pay');

\i :root/sql/include/end.sql
