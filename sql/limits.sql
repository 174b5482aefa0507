-- The limits on the size of a query, and on memory.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/letters.sql

CREATE FUNCTION chain(atoms int) RETURNS text LANGUAGE sql AS $$
    SELECT 'SELECT 1 FROM r r1' ||
           string_agg(format(' JOIN r r%s ON r%1$s.k = r%s.n', i, i - 1), '' ORDER BY i)
    FROM generate_series(2, atoms) i
$$;
INSERT INTO r VALUES (1, 1), (1, 2), (2, 1);
SET cqa.method = fixpoint;
SELECT cqa_classify(chain(64)), cqa_certain(chain(64));
RESET cqa.method;
SELECT refusal(chain(65));
SELECT cqa_classify(repeat('r(', 64) || '_' || repeat(')', 64));
SELECT refusal(repeat('r(', 65) || '_' || repeat(')', 65));
SELECT refusal(repeat('r(', 100000));
SELECT refusal('r(_' || repeat(',_', 1600) || ')');

SELECT cqa_certain(rpad('SELECT 1 FROM r', 1024 * 1024));
SELECT refusal(rpad('SELECT 1 FROM r', 1024 * 1024 + 1));
SELECT refusal(rpad('r(_)', 1024 * 1024 + 1));

-- Short texts that expand.
SELECT cqa_certain('SELECT 1 FROM r' || repeat(' UNION SELECT 1 FROM r', 255));
SELECT cqa_certain('SELECT 1 FROM r' || repeat(' UNION SELECT 1 FROM r', 256));
SELECT cqa_certain('SELECT 1 WHERE true' || repeat(' AND EXISTS (TABLE r UNION TABLE s)', 9));
SELECT error_of(format('SELECT cqa_classify(%L)',
    repeat('SELECT k + k AS k FROM (', 30) || 'TABLE r' || repeat(') x', 30)));
SELECT error_of(format('SELECT cqa_classify(%L)',
    'WITH w0 AS (SELECT)' || string_agg(format(', w%s AS (SELECT FROM w%s a, w%2$s b)', i, i - 1), '')
    || ' TABLE w30'))
FROM generate_series(1, 30) i;

-- Past cqa.max_memory, auto turns to the rewriting if there is one.
INSERT INTO s SELECT i / 2 * 1000, i / 2 * 1000 + 1000 FROM generate_series(0, 59999) i;
ANALYZE s;
SET cqa.max_memory = '64kB';
SELECT count(*) = 30000 FROM cqa_answers('SELECT n FROM s') AS t(n int);
SELECT error_of($$SELECT * FROM cqa_answers('SELECT y.n FROM s x JOIN s y ON x.n = y.k') AS t(n int)$$);
SET cqa.method = fixpoint;
SELECT error_of($$SELECT * FROM cqa_answers('SELECT n FROM s') AS t(n int)$$);

\i :root/sql/include/end.sql
