-- A key that goes missing must not pass doubtful rows off as certain.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE member (id int PRIMARY KEY, email text, role text);
INSERT INTO member VALUES (1, 'kim', 'admin'), (2, 'kim', 'guest'), (3, 'lee', 'admin');
CREATE VIEW roles AS SELECT email, role FROM member;
SELECT cqa_set_key('member', 'email');
SELECT cqa_create_view('admins', $$SELECT email FROM roles WHERE role = 'admin' ORDER BY 1$$);
PREPARE admins AS TABLE admins;
EXECUTE admins;

-- A test runner empties every table.
TRUNCATE cqa_declarations;
SELECT error_of('EXECUTE admins');
SELECT error_of($$SELECT cqa_certain('SELECT FROM admins WHERE email = ''kim''')$$);
SET cqa.require_declaration = on;
SELECT refusal('SELECT email FROM roles');
SELECT error_of($$SELECT * FROM cqa_conflicts('member')$$);

-- The mode would leave the table alone, but not with this setting.  Catalogs stay open.
SELECT cqa_mode('certain');
SELECT email FROM roles;
SELECT source FROM cqa_keys JOIN pg_class ON oid = relation WHERE relname = 'member';
SELECT cqa_mode('plain');
RESET cqa.require_declaration;

-- Each way out that the hint names.
SELECT cqa_set_key('member', 'email');
EXECUTE admins;
SELECT cqa_drop_key('member');
EXECUTE admins;
SELECT columns, source FROM cqa_keys WHERE relation = 'member'::regclass;
SELECT declaration::text::cqa_declaration FROM cqa_declarations;
SELECT cqa_set_key('member', 'email');
DELETE FROM cqa_declarations;
SELECT error_of('EXECUTE admins') LIKE '55000%';

-- A relation that the view no longer reads does not matter.
CREATE OR REPLACE VIEW roles AS SELECT 'max' AS email, 'admin' AS role;
EXECUTE admins;

-- A view that is rebuilt and swapped in.
CREATE TABLE crm (id int PRIMARY KEY, plan text);
CREATE TABLE billing (id int PRIMARY KEY, plan text);
INSERT INTO crm VALUES (1, 'pro'), (2, 'pro');
INSERT INTO billing VALUES (1, 'pro'), (2, 'free');
CREATE VIEW customer AS TABLE crm UNION ALL TABLE billing;
SELECT cqa_set_key('customer', 'id'), cqa_trust('crm'), cqa_trust('billing');
SELECT cqa_create_view('pros', $$SELECT id FROM customer WHERE plan = 'pro'$$);
CREATE VIEW customer_new AS SELECT * FROM (TABLE crm UNION ALL TABLE billing) u;
ALTER VIEW customer RENAME TO customer_old;
ALTER VIEW customer_new RENAME TO customer;
SET cqa.require_declaration = on;
TABLE pros;
DROP VIEW customer_old CASCADE;
SELECT refusal($$SELECT id FROM customer WHERE plan = 'pro'$$);

-- What needs no declaration: one column, a view without UNION, a view of certain answers.
CREATE TABLE single (id int);
INSERT INTO single VALUES (1), (1);
CREATE VIEW joined AS SELECT * FROM crm JOIN single USING (id);
SELECT cqa_create_view('plans', 'TABLE crm UNION TABLE billing');
SELECT * FROM cqa_answers('SELECT * FROM joined NATURAL JOIN plans') t(id int, plan text);
RESET cqa.require_declaration;

-- Dropping a relation tells of its declaration, unless it is temporary or has none.
CREATE TEMPORARY TABLE scratch (id int, n int);
SELECT cqa_set_key('scratch', 'id');
DROP VIEW joined, plans;
DROP TABLE scratch, single, crm CASCADE;

-- A key that is an expression.  The hint can be run as it stands.
CREATE TABLE login (site int, email text, key1 text);
INSERT INTO login VALUES (1, 'Kim@x', 'a'), (1, 'kim@x', 'b'), (1, 'lee@x', 'a');
SELECT error_of($$SELECT cqa_set_key('login', 'site', 'lower(email)')$$) AS error \gset
SELECT :'error';
SELECT substring(:'error' FROM 'CREATE VIEW.*') \gexec
SELECT answers($$SELECT email FROM login_keyed WHERE key1 = 'a'$$);
SELECT error_of(format('SELECT cqa_set_key(%L, %L)', 'login', name)) LIKE '%Give each column%'
FROM unnest(ARRAY['site, email', '(site, email)', 'Email', 'e-mail', 'count(site)', '1; SELECT 2']) name;
\i :root/sql/include/end.sql
