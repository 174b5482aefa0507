-- The choice of method where the plain join is far larger, or smaller, than its tables.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE staff WITH (autovacuum_enabled = off) AS
SELECT i AS id, i AS town, i % 7 + v AS pay FROM generate_series(1, 3000) i, generate_series(0, 1) v;
CREATE TABLE depot WITH (autovacuum_enabled = off) AS
SELECT i AS id, i AS town, i % 5 + v AS stock FROM generate_series(1, 1000) i, generate_series(0, 1) v;
SELECT cqa_set_key('staff', 'id'), cqa_set_key('depot', 'id');
ANALYZE staff, depot;

-- The method that was planned, the one that gave the answers, and the rows read.
CREATE FUNCTION course(query text, OUT planned text, OUT used text, OUT rows_read int)
LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM cqa_create_view('answers', query);
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) TABLE answers' INTO plan;
    planned := explained(query) ->> 'method';
    used := plan #>> '{0,Plan,Method}';
    rows_read := plan #>> '{0,Plan,Rows Read}';
    DROP VIEW answers;
END $$;

-- The statistics still say that each town has one depot.  Towns 1 to 4 now have a stocked
-- one for sure, and town 0 only in some repairs.
\set stocked 'SELECT id FROM staff WHERE town IN (SELECT town FROM depot WHERE stock > 0)'
SELECT planned, used FROM course(:'stocked');
UPDATE staff SET town = id % 5;
UPDATE depot SET town = id % 5;
SELECT planned, used, rows_read < 100000 FROM course(:'stocked');
SELECT count(*), count(*) FILTER (WHERE id % 5 = 0) FROM cqa_answers(:'stocked') t(id int);
SELECT count(*), count(*) FILTER (WHERE certain) FROM cqa_audit(:'stocked');
ANALYZE staff, depot;
SELECT planned, used FROM course(:'stocked');
SELECT count(*) FROM cqa_counterexample(:'stocked', '{"id": 5}');

-- Every repair has a stock of 1 or less, so a pay of at least 2 passes: 5 of each 7.
SELECT count(*) = (SELECT count(*) FROM generate_series(1, 3000) i WHERE i % 7 >= 2)
FROM cqa_answers('SELECT id FROM staff WHERE EXISTS (SELECT FROM depot WHERE stock < pay)') t(id int);

-- A small table in conflict, and a large clean one with an index.
CREATE TABLE item (id int PRIMARY KEY, name text);
INSERT INTO item SELECT i, 'item ' || i FROM generate_series(1, 80000) i;
CREATE TABLE incoming AS VALUES (1, 7), (2, 8), (2, 9);
SELECT cqa_set_key('incoming', 'column1');
ANALYZE item, incoming;
\set named 'SELECT column1, name FROM incoming JOIN item ON id = column2'
SELECT used, rows_read < 20 FROM course(:'named');
SELECT * FROM cqa_answers(:'named') t(n int, name text);

-- A yes-or-no question stops at a clean witness, and goes on if the first are in doubt.
CREATE TABLE visit AS SELECT i AS id, i AS day FROM generate_series(1, 30000) i;
INSERT INTO visit SELECT i, 0 FROM generate_series(1, 20000) i WHERE i > 100;
CREATE INDEX ON visit (id);
SELECT cqa_set_key('visit', 'id');
ANALYZE visit;
SELECT rows_read < 100 FROM course('SELECT EXISTS (SELECT FROM visit WHERE day > 0)');
SELECT cqa_certain('SELECT FROM visit WHERE day > $1 AND day <= $2', low, high)
FROM (VALUES (0, 30000), (100, 30000), (100, 20000), (100, 105), (98, 105), (40000, 50000)) v(low, high);

-- The rewriting of a lookup groups only the blocks that the lookup can reach.
\set lookup 'SELECT d.town FROM visit v JOIN staff s ON s.id = v.day JOIN depot d ON d.id = s.town WHERE v.id = 7'
SELECT cqa_rewrite(:'lookup');
SELECT rows_of(cqa_rewrite(:'lookup')), rows_of(cqa_rewrite(:'lookup', 'standard'));
\i :root/sql/include/end.sql
