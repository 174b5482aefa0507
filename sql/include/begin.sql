\set ECHO none
-- Starts a test in the schema "test", with the functions below.  end.sql drops it.
\pset format unaligned
\pset tuples_only on
\pset null (null)
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS cqa;
RESET client_min_messages;
CREATE SCHEMA test;
SET search_path = test, public;
SET cqa.progress = 0;
SET jit = off;

CREATE PROCEDURE expect(what text, actual anyelement, expected anyelement)
LANGUAGE plpgsql AS $$
BEGIN
    IF actual IS DISTINCT FROM expected THEN
        RAISE 'WRONG: % gives %, not %', what, actual, expected;
    END IF;
END $$;

CREATE FUNCTION sorted(anyarray) RETURNS anyarray
LANGUAGE sql AS 'SELECT ARRAY(SELECT unnest($1) ORDER BY 1)';

CREATE FUNCTION listed(text[]) RETURNS text
LANGUAGE sql AS $$SELECT coalesce(nullif(array_to_string($1, ' '), ''), 'none')$$;

-- The rows of a statement as text, duplicates included.
CREATE FUNCTION rows_of(statement text, in_order boolean DEFAULT false) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
    found_row record;
    result text[] := '{}';
BEGIN
    FOR found_row IN EXECUTE statement LOOP
        result := result || found_row::text;
    END LOOP;
    RETURN CASE WHEN in_order THEN result ELSE sorted(result) END;
END $$;

-- The SQLSTATE and the texts of the error that a statement raises.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat(SQLSTATE, ': ', SQLERRM,
                  E'\nDETAIL: ' || nullif(detail, ''), E'\nHINT: ' || nullif(hint, ''));
END $$;

-- The error that every function raises for this query.
CREATE FUNCTION refusal(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text := error_of(format('SELECT cqa_classify(%L)', query));
    template text;
BEGIN
    FOREACH template IN ARRAY ARRAY[
        'cqa_certain(%L)', 'cqa_answers(%L) AS t(x int)', 'cqa_rewrite(%L)',
        'cqa_explain(%L)', 'cqa_audit(%L)', 'cqa_ranges(%L)', 'cqa_counterexample(%L)',
        'cqa_create_view(''refused'', %L)']
    LOOP
        CALL expect(template, error_of(format('SELECT * FROM ' || template, query)), result);
    END LOOP;
    RETURN result;
END $$;

-- The column definition list that cqa_answers asks for.
CREATE FUNCTION definitions(query text) RETURNS text LANGUAGE sql AS $$
    SELECT substring(error_of(format('SELECT cqa_answers(%L)', query)) FROM ' AS (t\(.*\))\.$')
$$;

-- The certain answers, on which every method that takes the query and the text of
-- both rewritings must agree, and which of the optional ways took it.
CREATE FUNCTION every_way(query text, in_order boolean, OUT certain text[], OUT ways text[])
LANGUAGE plpgsql SET cqa.method = auto AS $$
DECLARE
    is_fo boolean := cqa_classify(query) = 'FO';
    is_join boolean := cqa_explain(query, 'json') !~ 'known results are about joins';
    statement text := format('SELECT * FROM cqa_answers(%L) AS %s', query, definitions(query));
    way text;
BEGIN
    certain := rows_of(statement, in_order);
    FOREACH way IN ARRAY '{sat,rewriting,fixpoint,lineage,repairs}'::text[] LOOP
        PERFORM set_config('cqa.method', way, true);
        BEGIN
            CALL expect(way, rows_of(statement, in_order), certain);
            ways := ways || way;
        EXCEPTION WHEN feature_not_supported OR program_limit_exceeded THEN
        END;
    END LOOP;
    FOREACH way IN ARRAY '{postgresql,standard}'::text[] LOOP
        BEGIN
            CALL expect(way, rows_of(cqa_rewrite(query, way), in_order), certain);
            ways := ways || way;
        EXCEPTION WHEN feature_not_supported THEN
        END;
    END LOOP;
    CALL expect('sat takes it', 'sat' = ANY (ways), is_join);
    CALL expect('lineage takes it', 'lineage' = ANY (ways), query !~ 'RECURSIVE');
    CALL expect('rewriting takes it', 'rewriting' = ANY (ways), is_fo);
    CALL expect('cqa_rewrite takes it', 'postgresql' = ANY (ways), is_fo);
    ways := ARRAY(SELECT w FROM unnest(ways) w WHERE w IN ('fixpoint', 'standard'));
END $$;

CREATE FUNCTION answers(query text, in_order boolean DEFAULT false) RETURNS text
LANGUAGE sql AS 'SELECT listed(certain) FROM every_way(query, in_order)';

-- The definition: PostgreSQL runs the query on every repair of the tables with a
-- declared key.  "kept" is the row that the repair keeps of each block of several.
CREATE TYPE repair AS (kept text[], result text[]);

CREATE FUNCTION repairs(query text, blocks jsonb DEFAULT NULL, kept text[] DEFAULT '{}')
RETURNS SETOF repair LANGUAGE plpgsql AS $$
DECLARE
    declared record;
    more jsonb;
    place text;
    kept_row text;
BEGIN
    IF blocks IS NULL THEN
        blocks := '[]';
        FOR declared IN
            SELECT relation,
                   (SELECT string_agg(quote_ident(c), ', ') FROM unnest(columns) c) AS key
            FROM cqa_keys JOIN pg_class ON oid = relation
            WHERE source = 'declared' AND relkind = 'r'
        LOOP
            EXECUTE format(
                'SELECT jsonb_agg(b) FROM (SELECT %L AS relation, array_agg(ctid) AS places
                                           FROM %1$s GROUP BY %s HAVING count(*) > 1) b',
                declared.relation, declared.key) INTO more;
            blocks := blocks || coalesce(more, '[]');
        END LOOP;
    END IF;
    IF blocks = '[]' THEN
        RETURN NEXT (kept, rows_of(query))::repair;
    END IF;
    FOR place IN SELECT jsonb_array_elements_text(blocks -> 0 -> 'places') LOOP
        BEGIN
            EXECUTE format(
                'WITH others AS (DELETE FROM %s WHERE $1 ? ctid::text AND ctid <> $2)
                 SELECT %1$L || to_jsonb(t.*)::text FROM %1$s t WHERE ctid = $2',
                blocks -> 0 ->> 'relation')
            INTO kept_row USING blocks -> 0 -> 'places', place::tid;
            RETURN QUERY SELECT * FROM repairs(query, blocks - 0, kept || kept_row);
            RAISE SQLSTATE 'UNDO0';
        EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
        END;
    END LOOP;
END $$;

-- Holds cqa_audit and each counterexample against the repairs.
CREATE PROCEDURE verify_reports(query text, repairs repair[], certain text[], doubtful text[])
LANGUAGE plpgsql SET client_min_messages = warning AS $$
DECLARE
    audit text := format('FROM cqa_audit(%L) a, jsonb_to_record(a.answer) AS %s',
                         query, definitions(query));
    possible record;
    keep text[];
    returned boolean;
BEGIN
    CALL expect('cqa_audit', rows_of('SELECT t.* ' || audit || ' WHERE a.certain'), certain);
    CALL expect('cqa_audit', rows_of('SELECT t.* ' || audit || ' WHERE NOT a.certain'), doubtful);
    FOR possible IN EXECUTE 'SELECT a.*, ROW(t.*)::text ' || audit LOOP
        keep := ARRAY(SELECT c.relation || c.keep::text
                      FROM cqa_counterexample(query, possible.answer) c);
        CALL expect('an empty counterexample to ' || possible.row, keep = '{}', possible.certain);
        returned := (SELECT bool_or(possible.row = ANY (result))
                     FROM unnest(repairs) WHERE kept @> keep);
        CALL expect(format('%s with %s', possible.row, keep), returned, possible.certain);
    END LOOP;
END $$;

-- Holds every function against the definition, and then shows the class, whether the
-- fixpoint and the standard dialect took the query, and the answers.
CREATE FUNCTION verify(query text, expected text DEFAULT NULL, class text DEFAULT NULL)
RETURNS text LANGUAGE plpgsql SET cqa.method = auto AS $$
DECLARE
    repairs repair[] := ARRAY(SELECT r FROM repairs(query) r);
    possible text[] := ARRAY(SELECT DISTINCT unnest(result) FROM unnest(repairs) ORDER BY 1);
    doubtful text[] := ARRAY(SELECT p FROM unnest(possible) p
                             WHERE EXISTS (SELECT FROM unnest(repairs) WHERE p <> ALL (result)));
    certain text[] := ARRAY(SELECT p FROM unnest(possible) p WHERE p <> ALL (doubtful));
    never_empty boolean := NOT EXISTS (SELECT FROM unnest(repairs) WHERE result = '{}');
    computed record := every_way(query, false);
    method text;
BEGIN
    CALL expect('brute force', listed(certain), coalesce(expected, listed(certain)));
    CALL expect('cqa_classify', cqa_classify(query), coalesce(class, cqa_classify(query)));
    CALL expect('cqa_answers', computed.certain, certain);
    FOREACH method IN ARRAY ARRAY['auto', 'repairs', CASE
        WHEN cqa_explain(query, 'json') !~ 'known results are about joins' THEN 'sat' ELSE 'auto' END]
    LOOP
        PERFORM set_config('cqa.method', method, true);
        CALL expect('cqa_certain', cqa_certain(query), never_empty);
        CALL verify_reports(query, repairs, certain, doubtful);
    END LOOP;
    RETURN format('%s %s certain: %s; doubtful: %s', cqa_classify(query), computed.ways,
                  listed(certain), listed(doubtful));
END $$;

CREATE FUNCTION explained(query text) RETURNS jsonb
LANGUAGE sql AS $$SELECT cqa_explain(query, 'json')::jsonb$$;

-- Shows the class and its reason, if it is the class expected.
CREATE FUNCTION has_class(expected text, query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    CALL expect('cqa_classify', cqa_classify(query), expected);
    CALL expect('cqa_explain', explained(query) ->> 'class', expected);
    RETURN explained(query) ->> 'reason';
END $$;
\set ECHO all
