-- Relations and columns for which repairs or answers are not defined.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

CREATE TABLE keyless (id int, doc json);
SELECT refusal('SELECT id FROM keyless');
CREATE VIEW over_keyless AS SELECT id FROM keyless;
SELECT refusal('TABLE over_keyless');
SELECT refusal('SELECT id FROM emp WHERE id NOT IN (SELECT id FROM keyless)');

-- Answers need equality; cqa_certain does not look at them.
SELECT cqa_set_key('keyless', 'id');
SELECT error_of($$SELECT * FROM cqa_audit('SELECT doc FROM keyless')$$);
SELECT cqa_certain('SELECT doc FROM keyless');

DROP VIEW over_keyless;
ALTER TABLE keyless DROP id;
SELECT refusal('SELECT 1 FROM keyless');

-- Two names for the same rows.
CREATE TABLE intern () INHERITS (emp);
SELECT cqa_set_key('intern', 'id');
SELECT refusal('SELECT 1 FROM emp, intern');
SELECT refusal('SELECT 1 FROM emp a, ONLY emp b');
INSERT INTO intern VALUES (1, 'Al');
SELECT answers('SELECT name FROM emp WHERE id = 1') = 'none';
SELECT answers('SELECT name FROM ONLY emp WHERE id = 1') = '(Ada)';

CREATE VIEW circle AS SELECT 1 AS one;
CREATE OR REPLACE VIEW circle AS TABLE circle;
SELECT refusal('TABLE circle');

-- PostgreSQL's own errors pass through.
SELECT refusal('SELECT id FROM nowhere');
SELECT refusal('SELECT nothing FROM emp');
SELECT refusal('SELECT id FROM emp WHERE');

\i :root/sql/include/end.sql
