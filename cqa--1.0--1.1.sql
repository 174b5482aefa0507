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

-- Views

CREATE FUNCTION cqa_view_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION cqa_view_support(internal) IS 'planner support for cqa_view_answers';

ALTER FUNCTION cqa_view_answers(anyelement) SUPPORT cqa_view_support;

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

CREATE FUNCTION cqa_low(measure anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C STABLE PARALLEL UNSAFE;

COMMENT ON FUNCTION cqa_low(anyelement) IS
'in a query that cqa answers: the least value that a measure has in any repair';

CREATE FUNCTION cqa_high(measure anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C STABLE PARALLEL UNSAFE;

COMMENT ON FUNCTION cqa_high(anyelement) IS
'in a query that cqa answers: the greatest value that a measure has in any repair';

CREATE FUNCTION cqa_certain() RETURNS boolean
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C STABLE PARALLEL UNSAFE;

COMMENT ON FUNCTION cqa_certain() IS
'in a query that cqa answers: does every repair return this row?';

CREATE FUNCTION cqa_share() RETURNS double precision
AS 'MODULE_PATHNAME', 'cqa_marker' LANGUAGE C STABLE PARALLEL UNSAFE;

COMMENT ON FUNCTION cqa_share() IS
'in a query that cqa answers: the fraction of the repairs that return this row';
