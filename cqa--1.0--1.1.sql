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
