-- Operators in a view keep their meaning under a search path that does not find them.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql

CREATE SCHEMA types;
CREATE EXTENSION citext SCHEMA types;
SET search_path = test, public, types;
CREATE TABLE account (id int, mail citext, old citext);
INSERT INTO account VALUES (1, 'a@x', 'A@X'), (2, 'b@x', 'c@x'), (3, 'd@x', 'D@x'), (3, 'd@x', 'e@x'),
                           (4, NULL, NULL), (5, 'f@x', NULL);
CREATE TABLE blocked (mail citext, why text);
INSERT INTO blocked VALUES ('A@x', 'spam'), ('a@X', 'spam'), ('B@X', 'spam'), ('b@x', 'fraud');
CREATE TABLE known AS SELECT mail FROM blocked;
SELECT cqa_set_key('account', 'id'), cqa_set_key('blocked', 'mail'), cqa_trust('known');

CREATE VIEW same AS SELECT id FROM account WHERE mail = old;
CREATE VIEW changed AS SELECT id FROM account WHERE mail IS DISTINCT FROM old;
CREATE VIEW unchanged AS SELECT id FROM account WHERE mail IS NOT DISTINCT FROM old;
CREATE VIEW fresh AS SELECT id, nullif(mail, old) FROM account;
CREATE VIEW labelled AS
SELECT id, CASE mail WHEN old THEN 'same' WHEN 'B@X' THEN 'b' ELSE 'other' END FROM account;
CREATE VIEW cast_first AS
SELECT id, CASE mail::varchar WHEN 'a@x' THEN nullif(mail, old) IS NULL END FROM account WHERE id < 3;
CREATE VIEW among AS SELECT id FROM account WHERE mail IN ('A@X', 'B@X');
CREATE VIEW ordered AS SELECT id FROM account WHERE (mail, id) >= (old, id) AND (old, id) >= (mail, 0);
CREATE VIEW ordered_last AS SELECT id FROM account WHERE (id, mail) <= (id, old);
CREATE VIEW compared AS
SELECT id, (id, mail, 1) < (id, old, 2) AS lt, (id, old, mail) > (3, mail, old) AS gt FROM account;
CREATE VIEW reasons AS SELECT id, why FROM account JOIN blocked USING (mail);
CREATE VIEW unknown AS SELECT id FROM account WHERE mail NOT IN (TABLE known);
CREATE VIEW unknown_pair AS SELECT id FROM account WHERE (1, mail) NOT IN (SELECT 1, mail FROM known);
CREATE VIEW outer_using AS SELECT b.mail IS NULL AS lost
FROM (VALUES ('a@x'::citext)) a (mail) LEFT JOIN known b USING (mail);
SELECT cqa_create_view('certainly_changed', 'SELECT id FROM account WHERE mail IS DISTINCT FROM old');

SET search_path = test, public;
SELECT verify('TABLE same', '(1)');
SELECT verify('TABLE changed', '(2) (5)');
SELECT verify('TABLE unchanged', '(1) (4)');
SELECT verify('TABLE fresh', '(1,) (2,b@x) (4,) (5,f@x)');
SELECT verify('TABLE labelled', '(1,same) (2,b) (4,other) (5,other)');
SELECT verify('TABLE cast_first', '(1,t) (2,)');
SELECT verify('TABLE among', '(1) (2)');
SELECT verify('TABLE ordered', '(1)');
SELECT verify('TABLE ordered_last', '(1) (2) (3)');
SELECT verify('TABLE compared', '(1,t,f) (2,t,f) (4,,t) (5,,t)');
SELECT verify('TABLE reasons', '(1,spam)');
SELECT verify('TABLE unknown', '(3) (5)');
SELECT rows_of('TABLE certainly_changed');

-- These two have no text under this path, which matters only to cqa_rewrite.
SELECT * FROM cqa_answers('SELECT lost FROM outer_using, account') AS t(lost boolean);
SELECT * FROM cqa_answers('TABLE unknown_pair ORDER BY 1') AS t(id int);
SELECT explained('TABLE unknown_pair') ->> 'class';
SELECT error_of($$SELECT cqa_rewrite('SELECT FROM outer_using, account')$$);
SELECT error_of($$SELECT cqa_rewrite('TABLE unknown_pair')$$);

-- Written here, "=" is that of text, while blocks still go by that of citext.
SELECT verify('SELECT id FROM account WHERE mail = old', 'none');
SELECT verify($$SELECT why FROM blocked WHERE mail = 'A@x'$$, 'none');

-- A rewriting means the same under a narrower path than its own.
SET search_path = test, public, types;
SELECT cqa_rewrite('TABLE changed') AS changed, cqa_rewrite('TABLE reasons') AS reasons \gset
SET search_path = test, public;
SELECT rows_of(:'changed') = '{(2),(5)}', rows_of(:'reasons') = '{"(1,spam)"}';

-- A path can put another "=" before PostgreSQL's.
CREATE OPERATOR types.= (LEFTARG = int, RIGHTARG = int, FUNCTION = int4lt);
SET search_path = test, public, types, pg_catalog;
SELECT cqa_rewrite('SELECT id, mail FROM account WHERE id = 3') AS below_three \gset
SELECT * FROM cqa_answers('SELECT id FROM account WHERE id = 3 ORDER BY id') AS t(id int);
SELECT rows_of(:'below_three');
SET search_path = test, public;

SET client_min_messages = warning;
DROP SCHEMA types CASCADE;

\i :root/sql/include/end.sql
