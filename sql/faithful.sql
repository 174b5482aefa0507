-- A call works wherever the plain query does, and returns values that rows really hold.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

-- An output keeps the value of its own column, not that of an equal one joined to it.
CREATE TABLE lease (id int, term interval day, rent numeric(6, 2), code char(4));
CREATE TABLE tariff (term interval, rent numeric, code bpchar, shop int);
CREATE TABLE shop (id int, chain int);
INSERT INTO lease VALUES (1, '1 day', 5, 'a'), (2, '2 days', 6, 'b'), (2, '2 days', 7, 'b');
INSERT INTO tariff VALUES ('24 hours', 5.0, 'a ', 1), ('48 hours', 6.000, 'b', 1);
INSERT INTO shop VALUES (1, 1);
SELECT cqa_set_key('lease', 'id'), cqa_set_key('tariff', 'term'), cqa_set_key('shop', 'id');

-- The answers under every method, and by the text of the rewriting.
CREATE FUNCTION each_way(query text) RETURNS text LANGUAGE plpgsql SET cqa.method = auto AS $$
DECLARE
    call text := format('SELECT * FROM cqa_answers(%L) AS %s', query, definitions(query));
    result text[] := rows_of(call);
    audited int := (SELECT count(*) FROM cqa_audit(query) WHERE certain);
    method text;
BEGIN
    CALL expect('the rewriting', rows_of(cqa_rewrite(query)), result);
    CALL expect('cqa_explain', explained(query) ->> 'class', 'FO');
    CALL expect('cqa_audit', audited, cardinality(result));
    FOREACH method IN ARRAY '{sat,rewriting,fixpoint}'::text[] LOOP
        PERFORM set_config('cqa.method', method, true);
        BEGIN
            CALL expect(method, rows_of(call), result);
        EXCEPTION WHEN feature_not_supported THEN
            CALL expect('what is refused', method, 'fixpoint');
        END;
    END LOOP;
    RETURN listed(result);
END $$;

SELECT each_way('SELECT l.term FROM tariff t JOIN lease l ON l.term = t.term');
SELECT each_way('SELECT t.term, l.term FROM tariff t JOIN lease l ON l.term = t.term');
SELECT each_way('SELECT t.term, l.term FROM tariff t JOIN lease l ON l.term = t.term
                 JOIN shop s ON s.chain = t.shop');
SELECT each_way('SELECT l.rent, t.rent FROM tariff t JOIN lease l ON l.rent = t.rent');
SELECT each_way('SELECT l.code, t.code FROM tariff t JOIN lease l ON l.code = t.code');
SELECT each_way('SELECT a.id, b.term FROM lease a JOIN lease b ON b.id = a.id + 1
                 JOIN tariff t ON t.term = b.term AND t.rent > a.rent');

-- A stored value need not pass its domain's constraints.
CREATE DOMAIN mail AS varchar(9);
CREATE DOMAIN required AS int NOT NULL;
CREATE TABLE contact (id required, address mail);
CREATE TABLE bounce (address text);
INSERT INTO contact VALUES (1, 'broken'), (2, 'b@x'), (2, 'bad too');
INSERT INTO bounce VALUES ('broken'), ('bad too');
ALTER DOMAIN mail ADD CHECK (VALUE LIKE '%@%') NOT VALID;
SELECT cqa_set_key('contact', 'id');
SELECT each_way('SELECT id, address FROM contact');
SELECT each_way('SELECT c.address FROM bounce b JOIN contact c ON c.address = b.address');
SELECT each_way('SELECT id, address FROM contact WHERE id = 1 AND id = 2');
SELECT keep FROM cqa_counterexample('TABLE contact', '{"id": 2, "address": "bad too"}');

-- COLLATE in a subquery reaches no further than its column.
CREATE TABLE word (id int, c text COLLATE "C", posix text COLLATE "POSIX");
INSERT INTO word VALUES (1, 'a', 'B'), (2, 'c', 'x'), (2, 'd', 'x');
SELECT cqa_set_key('word', 'id');
SELECT each_way(format('SELECT %s FROM (SELECT posix COLLATE "C" AS a, c FROM word) z', output))
FROM unnest(ARRAY['coalesce(a, c COLLATE "POSIX")',
                  'CASE WHEN c < ''b'' THEN c COLLATE "POSIX" ELSE a END',
                  'ARRAY[a, left(c, 0) COLLATE "POSIX"]',
                  '(a, 1) < (c COLLATE "POSIX", 2)',
                  'greatest(a, c COLLATE "POSIX")']) AS output;
SELECT each_way('SELECT c || posix FROM word');

-- The fields of an anonymous row.
SELECT each_way('SELECT (z.r).f2 FROM word, (SELECT ROW(1, address) AS r FROM bounce) z
                 LEFT JOIN bounce ON false');

-- A reader needs no USAGE on the schema of a table that a view names.
CREATE ROLE regress_cqa_reader;
CREATE SCHEMA private;
CREATE FUNCTION private.twice(int) RETURNS int IMMUTABLE RETURN $1 * 2;
CREATE TYPE private.mood AS ENUM ('calm', 'wild');
CREATE TABLE private.pet (id int, mood private.mood);
INSERT INTO private.pet VALUES (1, 'calm'), (1, 'wild'), (2, 'calm');
CREATE VIEW calm_pet WITH (security_invoker) AS
SELECT private.twice(id) AS n FROM private.pet WHERE mood = 'calm';
SELECT cqa_set_key('private.pet', 'id');
SELECT cqa_create_view('surely_calm', 'TABLE calm_pet');
GRANT USAGE ON SCHEMA test TO regress_cqa_reader;
GRANT SELECT ON private.pet, calm_pet, surely_calm TO regress_cqa_reader;
SELECT 'private.pet'::regclass::oid AS pet \gset
SET ROLE regress_cqa_reader;
SELECT set_config('cqa.method', method, false), rows_of('TABLE surely_calm'),
       rows_of($$SELECT * FROM cqa_audit('TABLE calm_pet')$$)
FROM unnest('{fixpoint,rewriting,sat,auto}'::text[]) AS method;
SELECT keep FROM cqa_counterexample('TABLE calm_pet', '{"n": 2}');
SELECT * FROM cqa_conflicts(:pet::regclass);
RESET ROLE;

-- Settings that change how constants are printed or read.
CREATE TABLE odd (id int, x float8, day date, span interval, tags text[], path text);
INSERT INTO odd VALUES (1, 0.1::float8 + 0.2, '2020-03-04', '-1 day +2 hours', '{NULL}', 'a\b');
SELECT cqa_set_key('odd', 'id');
BEGIN;
SET LOCAL extra_float_digits = -10;
SET LOCAL DateStyle = 'Postgres, YMD';
SET LOCAL IntervalStyle = sql_standard;
SET LOCAL array_nulls = off;
SET LOCAL standard_conforming_strings = off;
SET LOCAL transform_null_equals = on;
SELECT cqa_certain('SELECT FROM odd WHERE (x, day, span, tags, path) = ($1, $2, $3, $4, $5)',
                   x, day, span, tags, path) FROM odd;
SELECT cqa_create_view('untagged', 'SELECT id FROM odd WHERE tags[1] = NULL');
COMMIT;
TABLE untagged;

-- The rows of a self-join are told apart by more columns than a row can have.
SELECT format('CREATE TABLE wide (id int, %s)', string_agg(format('c%s int', i), ', ')),
       string_agg(format('x.c%s', i), ', ') AS columns
FROM generate_series(1, 900) i \gset
:format;
INSERT INTO wide (id, c1, c900) VALUES (1, 1, 0), (1, 2, 0), (2, 1, 0), (3, 3, 0), (4, 3, 0), (4, 3, 1);
SELECT cqa_set_key('wide', 'id');
SELECT answer -> 'id', answer -> 'c1', answer -> 'c900', certain FROM cqa_audit(
    'SELECT x.id, ' || :'columns' || ' FROM wide x JOIN wide y ON x.c1 = y.id
     JOIN wide z ON z.id = y.c1 WHERE y.c1 <= x.id AND z.c900 <= y.c900 ORDER BY 1, 2, 901');

-- A byte-order mark.
SELECT each_way(U&'\FEFF' || 'SELECT id FROM shop'), cqa_classify(U&'\FEFF' || 'R(_)'),
       cqa_create_view('marked', U&'\FEFF' || 'SELECT id FROM shop');

SET client_min_messages = warning;
DROP SCHEMA private CASCADE;
DROP OWNED BY regress_cqa_reader;
DROP ROLE regress_cqa_reader;
\i :root/sql/include/end.sql
