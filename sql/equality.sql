-- Keys, joins and answers go by each type's own equality.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

-- Fails unless "a" and "alike" count as one value, and "b" as another.
CREATE FUNCTION respects(type text, a text, alike text, b text) RETURNS boolean
LANGUAGE plpgsql SET cqa.method = auto SET client_min_messages = warning AS $$
DECLARE
    method text;
BEGIN
    EXECUTE format('CREATE TABLE by_value (x %s, n int); CREATE TABLE by_id (id int, x %1$s);
                    INSERT INTO by_value VALUES (%2$L, 1), (%3$L, 2), (%4$L, 3);
                    INSERT INTO by_id VALUES (1, %2$L), (1, %3$L), (2, %2$L), (2, %4$L)',
                   type, a, alike, b);
    PERFORM cqa_set_key('by_value', 'x'), cqa_set_key('by_id', 'id');
    PERFORM verify('SELECT n FROM by_value', '(3)'),
            verify('SELECT id FROM by_id JOIN by_value USING (x) WHERE n < 3', '(1)');
    FOREACH method IN ARRAY '{fixpoint,rewriting,sat}'::text[] LOOP
        PERFORM set_config('cqa.method', method, true);
        CALL expect(method, rows_of(format(
            'SELECT id, x = %L::%2$s FROM cqa_answers(''TABLE by_id'') AS t(id int, x %2$s)',
            a, type)), '{"(1,t)"}');
    END LOOP;
    DROP TABLE by_value, by_id;
    RETURN true;
END $$;
SET intervalstyle = postgres;  -- as in the JSON of a counterexample
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE amount AS (value numeric, unit text);
SELECT type, respects(type, a, alike, b) FROM (VALUES
    ('numeric', '1.0', '1.00', '2'),
    ('float8', '0', '-0', 'NaN'),
    ('bpchar', 'a', 'a  ', 'b'),
    ('text COLLATE caseless', 'a', 'A', 'b'),
    ('interval', '1 day', '24 hours', '1 hour'),
    ('jsonb', '[1.0]', '[1]', '[]'),
    ('numeric[]', '{1.0,NULL}', '{1,NULL}', '{}'),
    ('amount', '(1.0,)', '(1,)', '(,)'),
    ('uuid', repeat('a', 32), repeat('A', 32), repeat('b', 32)),
    -- These can be sorted, but not hashed.
    ('tsvector', 'a b', 'b a', 'c'),
    ('varbit', '10', '10', '100')) v (type, a, alike, b);

-- A join takes the collation that the comparison has, which need not be the key's.
CREATE TABLE word (w text COLLATE "C", n int);
INSERT INTO word VALUES ('a', 1), ('A', 2), ('b', 3), ('b', 4);
CREATE TABLE usage (id int, w text COLLATE "POSIX");
INSERT INTO usage VALUES (1, 'a'), (1, 'A'), (2, 'B');
SELECT cqa_set_key('word', 'w'), cqa_set_key('usage', 'id');
SELECT verify('SELECT id, n FROM usage u JOIN word ON u.w COLLATE caseless = word.w', '(1,1) (1,2)');
SELECT verify('SELECT id FROM usage u JOIN word ON u.w COLLATE "C" = word.w', '(1)');
SELECT left(error_of($$SELECT cqa_certain('SELECT FROM usage u JOIN word ON u.w = word.w')$$), 5);

-- Across types, equality is not transitive, so it is a condition like any other.
CREATE TABLE measure (id int, exact bigint, rough float8);
INSERT INTO measure VALUES (1, 9007199254740992, 9007199254740992),
                           (2, 9007199254740993, 0), (2, 9007199254740992, 0);
SELECT cqa_set_key('measure', 'id');
SELECT verify('SELECT a.id, b.id FROM measure a JOIN measure b ON a.exact = b.rough', '(1,1) (2,1)');

-- A filter on the key can tell the rows of one block apart.
CREATE TABLE price (k numeric, v int);
INSERT INTO price VALUES (1.0, 1), (1.00, 1), (2.0, 2);
SELECT cqa_set_key('price', 'k');
SELECT verify('SELECT v FROM price WHERE scale(k) = 1', '(2)');
SELECT verify('SELECT k::text FROM price', '(2.0)');
DROP TABLE price;

-- Whole rows with NULLs are equal, unlike their fields.
CREATE TABLE gap (k int, v int);
INSERT INTO gap VALUES (1, NULL), (2, NULL), (2, 5);
SELECT cqa_set_key('gap', 'k');
SELECT verify('SELECT a.k FROM gap a JOIN gap b ON a = b', '(1) (2)');
SELECT verify('SELECT a.k FROM gap a JOIN gap b ON a IS NOT DISTINCT FROM b AND a.k <= b.k', '(1) (2)');
SELECT verify('SELECT a.k FROM gap a JOIN gap b ON (a.k, a.v) = (b.k, b.v)', 'none');

\i :root/sql/include/end.sql
