\echo Use "ALTER EXTENSION cqa UPDATE TO '1.1'" to load this file. \quit

-- Keys

-- A subscription with binary = true copies every published table in binary.
CREATE FUNCTION cqa_declaration_recv(internal) RETURNS cqa_declaration
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cqa_declaration_recv(internal) IS 'binary input of cqa_declaration';

CREATE FUNCTION cqa_declaration_send(cqa_declaration) RETURNS bytea
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cqa_declaration_send(cqa_declaration) IS 'binary output of cqa_declaration';

ALTER TYPE cqa_declaration SET (RECEIVE = cqa_declaration_recv, SEND = cqa_declaration_send);

-- A published UPDATE or DELETE of this table would halt its subscribers.
CREATE TRIGGER unpublished BEFORE UPDATE OR DELETE ON cqa_declarations
FOR EACH ROW EXECUTE FUNCTION cqa_declarations_restore();

ALTER TABLE cqa_declarations ENABLE ALWAYS TRIGGER unpublished;

COMMENT ON TRIGGER unpublished ON cqa_declarations IS 'hides changes from logical replication';

CREATE FUNCTION cqa_declaration_is_dropped(cqa_declaration) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cqa_declaration_is_dropped(cqa_declaration) IS
'is it only the note that cqa_drop_key leaves for views?';

CREATE OR REPLACE VIEW cqa_keys (relation, columns, source) AS
SELECT k.*
FROM (
    SELECT d.relation, columns,
           CASE WHEN columns IS NULL THEN 'trusted' ELSE 'declared' END
    FROM cqa_declarations d, cqa_declaration_columns(d.declaration) AS columns
    WHERE NOT cqa_declaration_is_dropped(d.declaration)
    UNION ALL
    SELECT p.conrelid::regclass,
           ARRAY(SELECT a.attname::text COLLATE "default"
                 FROM pg_catalog.unnest(p.conkey) WITH ORDINALITY AS u (attnum, place)
                 JOIN pg_catalog.pg_attribute a
                   ON a.attrelid = p.conrelid AND a.attnum = u.attnum
                 ORDER BY u.place),
           'primary key'
    FROM pg_catalog.pg_constraint p
    WHERE p.contype = 'p'
      AND p.connamespace <> 'pg_catalog'::regnamespace::oid
      AND NOT EXISTS (SELECT FROM cqa_declarations d
                      WHERE d.relation::oid = p.conrelid
                        AND NOT cqa_declaration_is_dropped(d.declaration))
) AS k
JOIN pg_catalog.pg_class c ON c.oid = k.relation::oid
WHERE NOT pg_catalog.pg_is_other_temp_schema(c.relnamespace);

-- Preferences

CREATE FUNCTION cqa_prefer(rel regclass, VARIADIC ordering text[] DEFAULT '{}') RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION cqa_prefer(regclass, text[]) IS
'declares that of the rows with one key only those that sort first can be right';

CREATE FUNCTION cqa_declaration_ordering(cqa_declaration) RETURNS text[]
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION cqa_declaration_ordering(cqa_declaration) IS
'the preference of a declaration; select from cqa_preferences instead';

CREATE VIEW cqa_preferences (relation, ordering) AS
SELECT d.relation, ordering
FROM cqa_declarations d
JOIN pg_catalog.pg_class c ON c.oid = d.relation::oid,
     cqa_declaration_ordering(d.declaration) AS ordering
WHERE ordering IS NOT NULL AND NOT pg_catalog.pg_is_other_temp_schema(c.relnamespace);

COMMENT ON VIEW cqa_preferences IS 'every preference that cqa_prefer has declared';
COMMENT ON COLUMN cqa_preferences.relation IS 'the table or view';
COMMENT ON COLUMN cqa_preferences.ordering IS 'its items, with a null for a dropped column';

GRANT SELECT ON cqa_preferences TO PUBLIC;

-- Views

CREATE FUNCTION cqa_view_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION cqa_view_support(internal) IS 'planner support for views of certain answers';

ALTER FUNCTION cqa_view_answers(anyelement) SUPPORT cqa_view_support;

CREATE FUNCTION cqa_query_answers(declared regclass[]) RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 10000 SUPPORT cqa_view_support;

COMMENT ON FUNCTION cqa_query_answers(regclass[]) IS
'stands for the rows of a view made by cqa_create_view; select from the view instead';

-- Parameters

CREATE FUNCTION cqa_audit(query text, VARIADIC params "any")
RETURNS TABLE (answer jsonb, certain boolean)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 10000;

COMMENT ON FUNCTION cqa_audit(text, "any") IS
'cqa_audit with values for $1, $2, ...';

CREATE FUNCTION cqa_counterexample(query text, answer jsonb, VARIADIC params "any")
RETURNS TABLE (relation regclass, keep jsonb)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 10000;

COMMENT ON FUNCTION cqa_counterexample(text, jsonb, "any") IS
'cqa_counterexample with values for $1, $2, ...';

-- Ranges

CREATE FUNCTION cqa_ranges(query text)
RETURNS TABLE (answer jsonb, low jsonb, high jsonb, certain boolean)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE COST 10000;

COMMENT ON FUNCTION cqa_ranges(text) IS
'every possible group of a report, with the least and the greatest value of each total';

CREATE FUNCTION cqa_ranges(query text, VARIADIC params "any")
RETURNS TABLE (answer jsonb, low jsonb, high jsonb, certain boolean)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL UNSAFE COST 10000;

COMMENT ON FUNCTION cqa_ranges(text, "any") IS
'cqa_ranges with values for $1, $2, ...';

-- Plain SQL

CREATE FUNCTION cqa_mode(mode text, is_local boolean DEFAULT false) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;

COMMENT ON FUNCTION cqa_mode(text, boolean) IS
'sets whether a SELECT returns the plain rows or the certain ones';

CREATE FUNCTION cqa_marker_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION cqa_marker_support(internal) IS 'planner support for the markers';

-- The markers are volatile so that the planner cannot drop one whose column is unused.
-- In a session that has not loaded the library, that would return the plain rows.

CREATE FUNCTION cqa_low(measure anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT cqa_marker_support;

COMMENT ON FUNCTION cqa_low(anyelement) IS
'marker: the least value that a measure has in any repair';

CREATE FUNCTION cqa_high(measure anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT cqa_marker_support;

COMMENT ON FUNCTION cqa_high(anyelement) IS
'marker: the greatest value that a measure has in any repair';

CREATE FUNCTION cqa_certain() RETURNS boolean
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT cqa_marker_support;

COMMENT ON FUNCTION cqa_certain() IS
'marker: does every repair return this row?';

CREATE FUNCTION cqa_share() RETURNS double precision
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C VOLATILE PARALLEL UNSAFE SUPPORT cqa_marker_support;

COMMENT ON FUNCTION cqa_share() IS
'marker: the fraction of the repairs that return this row';
