SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS cqa;
RESET client_min_messages;
CREATE SCHEMA keys;
SET search_path = keys, public;
\pset null (null)

CREATE VIEW shown AS
SELECT k.* FROM cqa_keys k JOIN pg_class c ON c.oid = k.relation
WHERE c.relnamespace IN ('keys'::regnamespace, pg_my_temp_schema())
ORDER BY c.relname;

-- Every kind of relation takes a key, in the order given.
CREATE TABLE plain (a int, b text, c json);
CREATE TABLE parted (a int, b int) PARTITION BY LIST (b);
CREATE VIEW merged AS SELECT a, b FROM plain;
CREATE MATERIALIZED VIEW stored AS SELECT a, b FROM plain;
CREATE FOREIGN DATA WRAPPER keys_wrapper;
CREATE SERVER keys_server FOREIGN DATA WRAPPER keys_wrapper;
CREATE FOREIGN TABLE remote (a int, b int) SERVER keys_server;
CREATE TABLE real_key (a int, b int, c int, PRIMARY KEY (b, a) INCLUDE (c));
SELECT cqa_set_key('plain', 'b', 'a'), cqa_set_key('parted', 'a'),
       cqa_set_key('merged', VARIADIC ARRAY['a']), cqa_set_key('stored', 'b'),
       cqa_trust('remote');
TABLE shown;

-- A declaration replaces the last one, even in one statement, and hides a primary key.
SELECT cqa_trust('plain'), cqa_set_key('plain', 'a'), cqa_set_key('real_key', 'c'),
       cqa_drop_key('parted'), cqa_drop_key('parted');
TABLE shown;
SELECT cqa_drop_key('real_key');
SELECT * FROM shown WHERE relation = 'real_key'::regclass;

-- Bad arguments change nothing.
CREATE SEQUENCE counter;
CREATE TYPE pair AS (a int, b int);
\set VERBOSITY sqlstate
SELECT cqa_set_key(NULL, 'a');
SELECT cqa_trust(NULL);
SELECT cqa_drop_key(NULL);
SELECT cqa_set_key('plain', 'b', NULL);
SELECT cqa_set_key('plain', VARIADIC NULL);
SELECT cqa_set_key('plain', VARIADIC '{}');
SELECT cqa_set_key('plain', '');
SELECT cqa_set_key('plain', repeat('a', 1000));
SELECT cqa_trust(0);
SELECT cqa_trust('real_key_pkey');
SELECT cqa_trust('pair');
\set VERBOSITY default
SELECT cqa_set_key('plain', 'a, b');
SELECT cqa_set_key('plain', 'b', 'b');
SELECT cqa_set_key('plain', 'ctid');
SELECT cqa_set_key('plain', 'c');
SELECT cqa_set_key('counter', 'last_value');
SELECT cqa_trust('pg_class');
BEGIN READ ONLY;
SELECT cqa_drop_key('plain');
ROLLBACK;
SELECT * FROM shown WHERE relation = 'plain'::regclass;

-- Declarations and drops roll back.
BEGIN;
SELECT cqa_set_key('plain', 'b');
SAVEPOINT s;
SELECT cqa_trust('plain');
DROP VIEW merged;
ROLLBACK TO s;
SELECT * FROM shown WHERE relation IN ('plain', 'merged');
ROLLBACK;
SELECT * FROM shown WHERE relation IN ('plain', 'merged');

-- The key follows its columns through DDL.
CREATE TABLE t (extra int, id int, name text);
INSERT INTO t VALUES (0, 1, 'x'), (0, 1, 'y');
SELECT cqa_set_key('t', 'id');
ALTER TABLE t RENAME TO moved;
ALTER TABLE moved RENAME id TO swap;
ALTER TABLE moved RENAME name TO id;
ALTER TABLE moved RENAME swap TO name;
ALTER TABLE moved DROP extra, ALTER name TYPE bigint;
CREATE SCHEMA keys_elsewhere;
ALTER TABLE moved SET SCHEMA keys_elsewhere;
VACUUM FULL keys_elsewhere.moved;
SELECT * FROM cqa_conflicts('keys_elsewhere.moved');
CREATE TABLE t (id int, name text);
SELECT * FROM cqa_conflicts('t');

-- A dropped key column leaves no smaller key, primary key or namesake in force.
CREATE TABLE broken (a int PRIMARY KEY, b int);
SELECT cqa_set_key('broken', 'a', 'b');
ALTER TABLE broken DROP b;
SELECT * FROM cqa_conflicts('broken');
\echo :LAST_ERROR_SQLSTATE
ALTER TABLE broken ADD b int;
SELECT * FROM cqa_conflicts('broken');
SELECT * FROM shown WHERE relation = 'broken'::regclass;

-- Nor does a key work while a column's type has no equality.
SELECT cqa_set_key('broken', 'b');
ALTER TABLE broken ALTER b TYPE json USING to_json(b);
SELECT * FROM cqa_conflicts('broken');
\echo :LAST_ERROR_SQLSTATE
ALTER TABLE broken ALTER b TYPE jsonb;
SELECT * FROM cqa_conflicts('broken');

-- Dropped relations leave no row, however they go.
CREATE VIEW leftovers AS
SELECT count(*) FROM cqa_declarations WHERE relation NOT IN (SELECT oid FROM pg_class);
SET client_min_messages = warning;
DROP TABLE plain CASCADE;
DROP SCHEMA keys_elsewhere CASCADE;
SET session_replication_role = replica;
DROP FOREIGN DATA WRAPPER keys_wrapper CASCADE;
RESET session_replication_role;
RESET client_min_messages;
TABLE leftovers;

-- A temporary table goes without an event, and so does its row.
BEGIN;
CREATE TEMP TABLE fleeting (a int, b int) ON COMMIT DROP;
SELECT cqa_set_key('fleeting', 'a');
TABLE shown;
COMMIT;
SELECT count(*) FROM cqa_keys WHERE relation NOT IN (SELECT oid FROM pg_class);
TABLE leftovers;

-- The text form keeps any name.
CREATE TABLE "o'dd ""name" ("NULL" int, "a,{b}\" int, "ключ " int);
SELECT * FROM cqa_conflicts('"o''dd ""name"');
SELECT cqa_set_key('"o''dd ""name"', 'NULL', 'a,{b}\', 'ключ ');
SELECT declaration, cqa_declaration_columns(declaration::text::cqa_declaration)
FROM cqa_declarations WHERE relation = '"o''dd ""name"'::regclass;
SELECT '{declared,keys,t,id,NULL,gone,ctid}'::cqa_declaration;
SELECT '{trusted,keys,counter}'::cqa_declaration, '{declared,nowhere,t,id}'::cqa_declaration;
\set VERBOSITY sqlstate
SELECT ''::cqa_declaration;
SELECT '{}'::cqa_declaration;
SELECT '{declared,keys,t}'::cqa_declaration;
SELECT '{trusted,keys,t,id}'::cqa_declaration;
SELECT '{NULL,keys,t}'::cqa_declaration;
SELECT '{{trusted,keys,t}}'::cqa_declaration;
\set VERBOSITY default

-- A key as wide as a table can be.
SELECT format('CREATE TABLE wide (%s)', string_agg('c' || i || ' int', ', ')) AS ddl
FROM generate_series(1, 1600) i \gset
:ddl;
SELECT cqa_set_key('wide', VARIADIC ARRAY(SELECT 'c' || generate_series(1, 1600)));
SELECT cardinality(columns) FROM shown WHERE relation = 'wide'::regclass;

SET client_min_messages = warning;
DROP SCHEMA keys CASCADE;
