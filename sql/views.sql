-- cqa_create_view.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

SELECT cqa_create_view('located', 'SELECT id, city FROM emp JOIN dept USING (dept) ORDER BY id');
SELECT cqa_create_view('bosses', 'SELECT m.name FROM emp e JOIN emp m ON e.boss = m.id');
SELECT cqa_create_view('"Two share"',
    'SELECT 1 AS yes FROM emp a JOIN emp b ON a.dept = b.dept AND a.id < b.id; -- coNP');
SELECT rows_of('TABLE located'), rows_of('TABLE bosses'), rows_of('TABLE "Two share"');
SELECT name FROM located JOIN emp USING (id) WHERE id < 2;

-- It is always current, and can feed a materialized view.
CREATE MATERIALIZED VIEW snapshot AS TABLE located;
INSERT INTO dept VALUES ('legal', 'Bern');
SELECT rows_of('TABLE located'), rows_of('TABLE snapshot');
REFRESH MATERIALIZED VIEW snapshot;
TABLE snapshot;
DELETE FROM dept WHERE city = 'Bern';

-- It follows later changes of key.
SELECT cqa_trust('dept');
SELECT rows_of('TABLE located');
SELECT cqa_drop_key('dept');
SELECT error_of('TABLE located');
SELECT cqa_set_key('dept', 'city');
SELECT rows_of('TABLE located');
SELECT cqa_set_key('dept', 'dept');

-- It needs no search path, and a nearer table of the same name does not capture it.
CREATE TEMPORARY TABLE emp (id int, dept text);
SET search_path = '';
TABLE test.located;
SELECT public.cqa_create_view('test.pathless', 'SELECT name FROM test.emp WHERE id = 2');
SET search_path = test, public;
TABLE pathless;
DROP TABLE pg_temp.emp;

-- It follows renames, and protects what it reads.
CREATE SCHEMA elsewhere;
ALTER TABLE dept RENAME city TO town;
ALTER TABLE dept RENAME dept TO code;
ALTER TABLE dept RENAME TO unit;
ALTER TABLE unit SET SCHEMA elsewhere;
ALTER VIEW located RENAME TO placed;
ALTER VIEW placed RENAME city TO place;
SELECT id, place FROM placed;
SELECT left(error_of('DROP TABLE elsewhere.unit'), 5), left(error_of('ALTER TABLE emp DROP boss'), 5);
ALTER TABLE elsewhere.unit SET SCHEMA test;
DROP SCHEMA elsewhere;

-- Its definition makes the same view again, as in a dump.
SELECT 'CREATE OR REPLACE VIEW placed AS ' || pg_get_viewdef('placed') AS again \gset
:again
SELECT rows_of('TABLE placed');

-- Columns get distinct names, and keep their types and collations.
SELECT cqa_create_view('pairs', $$SELECT e.name::varchar(9), m.name COLLATE "C", 1, 2
                                  FROM emp e JOIN emp m ON e.boss = m.id$$);
SELECT attname, format_type(atttypid, atttypmod), attcollation::regcollation
FROM pg_attribute WHERE attrelid = 'pairs'::regclass ORDER BY attnum;
TABLE pairs;
SELECT cqa_create_view('columnless', 'SELECT FROM emp');
SELECT count(*) FROM columnless;

-- A view over a temporary table is temporary.
CREATE TEMPORARY TABLE scratch AS VALUES (1, 'a'), (1, 'b'), (2, 'c');
SELECT cqa_set_key('scratch', 'column1');
SELECT cqa_create_view('of_scratch', 'TABLE scratch'), cqa_create_view('pg_temp.of_emp', 'TABLE emp');
SELECT relname, relpersistence FROM pg_class WHERE relname IN ('of_scratch', 'of_emp') ORDER BY 1;
TABLE of_scratch;
SELECT error_of($$SELECT cqa_create_view('test.lasting', 'TABLE scratch')$$);

-- As the source of another query, it is the same in every repair.
SELECT * FROM cqa_answers('SELECT id FROM emp JOIN bosses USING (name)') AS t(id int);
SELECT cqa_trust('bosses');
SELECT * FROM cqa_answers('SELECT id FROM emp JOIN bosses USING (name)') AS t(id int);

-- Errors leave nothing behind, and replace nothing.
SELECT error_of($$SELECT cqa_create_view('bosses', 'SELECT name FROM emp')$$);
TABLE bosses;
SELECT error_of($$SELECT cqa_create_view('', 'TABLE emp')$$);
SELECT error_of($$SELECT cqa_create_view('v; DROP TABLE emp', 'TABLE emp')$$);
SELECT error_of($$SELECT cqa_create_view('nowhere.v', 'TABLE emp')$$);
SELECT error_of($$SELECT cqa_create_view('v', 'SELECT id FROM emp ORDER BY random()')$$);
SELECT to_regclass('v');
SELECT left(error_of('DELETE FROM bosses'), 5);
SELECT error_of('SELECT * FROM cqa_view_answers(NULL::emp)');
SELECT error_of('SELECT * FROM cqa_view_answers(1)');

\i :root/sql/include/end.sql
