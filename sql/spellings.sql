-- Equal values can be written differently.  An answer shows what its own rows say.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

CREATE TABLE item (id int, price numeric, code char(8), next int);
INSERT INTO item VALUES (1, 5, 'ab', 2), (2, 5.0, 'cd', 3), (3, 5.000, 'ef', NULL),
                        (4, 6, 'gh', 1), (4, 7, 'gh', 1);
CREATE TABLE tariff (price numeric(6, 2), code char(3));
INSERT INTO tariff VALUES (5, 'ab');
SELECT cqa_set_key('item', 'id'), cqa_set_key('tariff', 'price');

CREATE FUNCTION by_method(query text) RETURNS TABLE (method text, answers text[])
LANGUAGE plpgsql SET cqa.method = auto AS $$
BEGIN
    FOREACH method IN ARRAY '{fixpoint,sat}'::text[] LOOP
        PERFORM set_config('cqa.method', method, true);
        answers := rows_of(format('SELECT * FROM cqa_answers(%L) AS %s', query, definitions(query)));
        RETURN NEXT;
    END LOOP;
END $$;

SELECT * FROM by_method('SELECT id, price FROM item');
SELECT * FROM by_method('SELECT i.id, i.price, t.price FROM item i JOIN tariff t USING (price)');
SELECT * FROM by_method('SELECT t.code, i.code FROM item i JOIN tariff t ON i.code = t.code');
SELECT * FROM by_method('SELECT a.id, b.price FROM item a JOIN item b ON a.next = b.id');
SELECT answer FROM cqa_audit('SELECT id, price FROM item WHERE id < 3
                              UNION SELECT id, price * 1.0 FROM item WHERE id = 3')
ORDER BY answer -> 'id';

-- What JSON cannot hold whole still goes from cqa_audit to cqa_counterexample.
CREATE EXTENSION hstore SCHEMA test;
CREATE TABLE odd (id int, bounds int[], docs jsonb[], pairs hstore);
INSERT INTO odd VALUES (1, '[0:1]={1,2}', '{"null"}', 'a=>1'), (1, '{3}', '{"[1]"}', 'a=>2');
SELECT cqa_set_key('odd', 'id');
SELECT name, answer, keep -> 'pairs' AS kept
FROM unnest('{bounds,docs,pairs}'::text[]) AS name, format('SELECT %s FROM odd', name) AS query,
     cqa_audit(query), cqa_counterexample(query, answer)
ORDER BY 1, 2;
SELECT error_of($$SELECT cqa_counterexample('SELECT pairs FROM odd', '{"pairs": {"b": "1"}}')$$);

-- A type with an equality, but nothing to group it by.
CREATE TYPE unruly AS (x xid, m money);
CREATE TABLE mixed (id int, c unruly);
INSERT INTO mixed VALUES (1, ('1', 1)), (2, ('2', 1));
SELECT cqa_set_key('mixed', 'id');
SELECT error_of($$SELECT * FROM cqa_answers('SELECT c FROM mixed') AS a(c unruly)$$);

-- The greatest of some totals keeps each spelling that a repair gives it.
CREATE TABLE twice AS SELECT 1 AS k, * FROM (VALUES (1.0, interval '1 mon'), (1.00, '30 days')) v (amount, span);
SELECT cqa_set_key('twice', 'k');
SELECT * FROM cqa_audit('SELECT max(s)::text FROM (SELECT k, sum(amount) s FROM twice GROUP BY k) t') ORDER BY 1;
SELECT * FROM cqa_audit($$SELECT extract(day FROM date '2024-01-01' + max(s)) AS day
                          FROM (SELECT k, max(span) s FROM twice GROUP BY k) t$$) ORDER BY 1;

-- min, max and DISTINCT keep whichever of equal values PostgreSQL meets.  The first key's
-- 1.0 is in every repair, and the second key's 1.00 in one of two.
CREATE TABLE met AS SELECT * FROM (VALUES (1, 1.0), (2, 1.00), (2, 0)) v (k, x);
SELECT cqa_set_key('met', 'k');
SELECT query, answer, certain
FROM unnest(ARRAY['SELECT max(x)::text AS t FROM met',
                  'SELECT (max(x) OVER ())::text AS t FROM met',
                  'SELECT min(x)::text AS t FROM met WHERE x > 0',
                  'SELECT sum(DISTINCT x)::text AS t FROM met WHERE x > 0',
                  'SELECT sum(DISTINCT amount)::text AS t FROM twice',
                  'SELECT max(x) = 1 AS t FROM met',
                  'SELECT count(DISTINCT x)::text AS t FROM met WHERE x > 0']) AS query,
     cqa_audit(query)
ORDER BY query COLLATE "C", answer;
SELECT * FROM cqa_ranges('SELECT scale(max(x)) FROM met');
SELECT x = 1 AS is_one FROM cqa_answers('SELECT max(x) FROM met') AS t(x numeric);

-- Where nothing shows the spelling, it is no tie, however many conflicts there are.
CREATE TABLE sevens AS SELECT k, x FROM generate_series(1, 40) k, unnest('{1.0,7.0}'::numeric[]) x
                       UNION ALL VALUES (100, 7.00), (100, 2);
SELECT cqa_set_key('sevens', 'k');
SELECT k, cqa_share() FROM sevens WHERE k = 100 AND round(x) >= (SELECT max(x) + 0 FROM sevens);
SELECT answer ->> 'm' IN ('7.0', '7.00') AS is_seven, certain
FROM cqa_audit('WITH m AS (SELECT max(x) m FROM sevens) SELECT a.m FROM m a, m b WHERE a.m = b.m')
ORDER BY 1;

-- A sum of 200 ones is 200 in the one repair that has no 1.0, and 200.0 in all others.
CREATE TABLE ones AS SELECT k, x FROM generate_series(1, 200) k, unnest('{1,1.0}'::numeric[]) x;
SELECT cqa_set_key('ones', 'k');
SELECT (answer ->> 's')::numeric = 200 AS is_200, certain FROM cqa_audit('SELECT sum(x) AS s FROM ones');
SELECT * FROM cqa_audit('SELECT sum(x)::text FROM ones') ORDER BY 1;
SELECT * FROM cqa_audit('SELECT round(sum(x), 2)::text FROM ones');
SELECT * FROM cqa_answers('SELECT sum(x)::text FROM ones') AS t(s text);

-- Other ways to tell equal values apart.  Each query has two results, and neither is certain.
CREATE EXTENSION citext SCHEMA test;
CREATE TABLE alike AS SELECT k, x, span::interval, word::citext
FROM (VALUES (1, 1.0, '1 mon', 'b'), (2, 1.000000000000000000000000, '720 hours', 'B'), (2, 0, '0', 'a')) v (k, x, span, word);
SELECT cqa_set_key('alike', 'k');
SELECT total, count(*), bool_or(certain)
FROM unnest(ARRAY['max(x) / 3', 'sqrt(max(x) * 2)', 'max(span) / 7', 'ROW(max(x)) *= ANY (ARRAY[ROW(1.0)])',
                  $$CASE max(word) WHEN 'b'::text THEN 1 ELSE 0 END$$, '(SELECT max(max) FROM (SELECT max(x) FROM alike UNION ALL SELECT 0) u)::text'])
         WITH ORDINALITY AS totals (total, place),
     cqa_audit(format('SELECT DISTINCT %s AS t FROM alike', total))
GROUP BY total, place ORDER BY place;

-- Sums with 2^40 repairs.  This one is 0.00 in one of them, and negative in all others.
CREATE TABLE debts AS SELECT k, x, (1 - x::int * 2 / 5) * interval '1 day' AS span
FROM generate_series(1, 40) k, unnest('{0.00,-5.00}'::numeric[]) x;
SELECT cqa_set_key('debts', 'k');

-- GREATEST and LEAST keep the first of equal operands, and max either of equal rows.
SELECT total, answer, certain
FROM unnest(ARRAY['greatest(sum(x), 0)', 'greatest(0.000, sum(x))', 'least(-sum(x), 0)',
                  'greatest(0.0, 0.00, -1, 0.000, -2, 0, -3, 0.0000, sum(x), 0.00000)',
                  '(SELECT max(s) FROM (SELECT 0 s UNION ALL SELECT sum(x) FROM debts) u)',
                  '(SELECT min(s) FROM (SELECT -sum(x) s FROM debts UNION ALL SELECT 0.0) u)',
                  '(SELECT max(s) FROM (SELECT 0.00 s UNION ALL SELECT sum(x) FROM debts) u)'])
         WITH ORDINALITY AS totals (total, place),
     cqa_audit(format('SELECT DISTINCT %s::text AS t FROM debts', total))
ORDER BY place, answer;

-- The sum is 0.00 where all rows are zeros, and either spelling may then win.
SELECT answer, certain
FROM cqa_audit('SELECT max(s)::text AS t FROM (SELECT 0 s UNION ALL SELECT sum(x) FROM debts) u
                HAVING (SELECT min(x) FROM debts) = 0') ORDER BY 1;

-- Eight spans of 1 or 3 days add up to an even number, so half of that has no hours.
SELECT * FROM cqa_audit('SELECT extract(hour FROM sum(h)) AS hours
                         FROM (SELECT sum(span) * 0.5 AS h FROM debts WHERE k <= 8) t');
SELECT error_of($$SELECT * FROM cqa_ranges('SELECT sum(h) FROM (SELECT sum(span) * 0.5 AS h FROM debts) t')$$);
SELECT * FROM cqa_ranges('SELECT sum(h) FROM (SELECT 2 * sum(span) AS h FROM debts) t');

-- The sum of one -0 is -0, but the average is 0.
CREATE TABLE nought AS SELECT 1 AS k, c, '-0'::float8 AS x FROM generate_series(1, 2) c;
SELECT cqa_set_key('nought', 'k');
SELECT * FROM cqa_audit('SELECT sum(x)::text, avg(x)::text FROM nought WHERE c > 0');

\i :root/sql/include/end.sql
