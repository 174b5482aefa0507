-- A condition on the labels of a view reaches into it, and never changes its rows.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE item (id int, kind varchar(9), price numeric);
INSERT INTO item SELECT i, 'k' || i % 3, i FROM generate_series(1, 3000) i;
INSERT INTO item VALUES (1, 'k1', 1.0), (2, 'k0', 2), (3, 'k0', 0), (NULL, NULL, 5);
CREATE INDEX ON item (id);
ANALYZE item;
SELECT cqa_set_key('item', 'id');

CREATE FUNCTION rows_read(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, '$.**."Rows Read"');
END $$;

-- Holds each condition against the same one on a copy of the view's rows.  Returns those
-- that made cqa read fewer rows.
CREATE FUNCTION reaching(query text, VARIADIC conditions text[]) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
    condition text;
    result text[] := '{}';
BEGIN
    PERFORM cqa_create_view('answers', query);
    CREATE TABLE copied AS TABLE answers;
    FOREACH condition IN ARRAY conditions LOOP
        CALL expect(condition, rows_of('SELECT * FROM answers WHERE ' || condition),
                    rows_of('SELECT * FROM copied WHERE ' || condition));
        IF rows_read('SELECT * FROM answers WHERE ' || condition) < rows_read('TABLE answers') THEN
            result := result || condition;
        END IF;
    END LOOP;
    DROP VIEW answers;
    DROP TABLE copied;
    RETURN result;
END $$;

SELECT reaching('SELECT * FROM item', 'id = 7', 'id = 2', '9 > id', 'id IN (1, 2, 7)',
                'id IS NULL', 'id = 4 OR id BETWEEN 8 AND 9', 'id = (SELECT 7)',
                $$id = 7 AND kind LIKE '%1'$$, '6 / price > 1', 'id + 0 = 7');
SELECT reaching('SELECT id, kind FROM item UNION SELECT id, ''none'' FROM item', 'id = 2');
SELECT reaching('SELECT id FROM item EXCEPT SELECT id FROM item WHERE kind = ''k0''', 'id < 9');
SELECT reaching('SELECT kind, cqa_low(sum(price)) AS low, cqa_share() FROM item GROUP BY 1',
                $$kind = 'k2'$$, 'low > 5');
SELECT reaching('SELECT id, cqa_high(price) AS high FROM item', 'id = 3', 'high = 0');

-- The other rows count for these.
SELECT reaching('SELECT id FROM item ORDER BY id LIMIT 5', 'id > 3');
SELECT reaching('SELECT id, rank() OVER (ORDER BY id) FROM item', 'id = 9');
SELECT reaching('SELECT DISTINCT ON (kind) id FROM item WHERE id > 3 ORDER BY kind, id', 'id > 4');
SELECT reaching('SELECT id, count(*) FROM item GROUP BY ROLLUP (id)', 'id IS NULL');

-- A lookup reads the blocks that it needs, also with a parameter or for each row of a join.
SELECT cqa_create_view('kinds', 'SELECT id, kind FROM item');
SELECT rows_read('SELECT * FROM kinds WHERE id = 7') < 10;
SET plan_cache_mode = force_generic_plan;
PREPARE lookup AS SELECT kind FROM kinds WHERE id = $1;
EXECUTE lookup(7);
EXECUTE lookup(2);
SELECT rows_read('EXECUTE lookup(7)') < 10;
RESET plan_cache_mode;
SELECT n, (SELECT kind FROM kinds WHERE id = n) FROM unnest('{1,2,2,3,8}'::int[]) n;

-- The view does not depend on its own row type.
SELECT count(*) FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
WHERE r.ev_class = 'kinds'::regclass AND d.refobjid = 'kinds'::regtype;

-- The stored form, written by hand and wrongly.
SELECT error_of($$SELECT * FROM cqa_query_answers('{}') t(id int)$$);
SELECT error_of($$WITH query AS (SELECT id FROM item) SELECT * FROM cqa_query_answers('{}') t(id text)$$);
SELECT error_of($$WITH query AS (SELECT id FROM item) SELECT t FROM cqa_query_answers('{}') t(id int)$$);
SELECT error_of($$SELECT (WITH query AS (SELECT id FROM item WHERE id = n)
                          SELECT * FROM cqa_query_answers('{}') t(id int)) FROM generate_series(1, 2) n$$);
\i :root/sql/include/end.sql
