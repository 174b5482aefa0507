-- SELECT EXISTS (...) is a question about its subquery, in every function.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
\i :root/sql/include/staff.sql

\set yes 'SELECT EXISTS (SELECT pay FROM emp WHERE id = 2) AS found'
\set doubtful 'SELECT EXISTS (SELECT * FROM emp WHERE pay = 55)'
\set no 'SELECT EXISTS (SELECT FROM emp WHERE pay = 1)'
CREATE TABLE questions (name text, query text);
INSERT INTO questions VALUES ('yes', :'yes'), ('doubtful', :'doubtful'), ('no', :'no');

SELECT name, cqa_certain(query), answers(query) FROM questions;
SELECT name, a.* FROM questions, cqa_audit(query) a;
SELECT name, c.* FROM questions, cqa_counterexample(query) c;
SELECT * FROM cqa_counterexample(:'doubtful', '{"exists": true}');
SELECT error_of(format('SELECT * FROM cqa_counterexample(%L, %L)', :'doubtful', '{"exists": false}'));
SELECT cqa_create_view('yes', :'yes'), cqa_create_view('doubtful', :'doubtful');
SELECT yes.found, doubtful.exists FROM yes, doubtful;

-- The select list plays no part in the class.
\set lfp 'SELECT m.name FROM emp e JOIN emp m ON e.boss = m.id'
SELECT cqa_classify(:'lfp');
SELECT has_class('FO', format('SELECT EXISTS (%s)', :'lfp'));
SELECT has_class('coNP-complete', 'SELECT EXISTS (SELECT name FROM emp JOIN dept ON name = city)');

SELECT answers('WITH w AS (TABLE emp) SELECT EXISTS (SELECT FROM w WHERE pay = 55)') = '(f)';
SELECT answers('SELECT EXISTS (SELECT FROM emp WHERE pay = 55 UNION SELECT FROM emp WHERE pay = 50)')
       = '(t)';
SELECT answers('SELECT EXISTS (SELECT FROM emp WHERE id = 1 AND id = 2)') = '(f)';
SELECT answers('SELECT EXISTS (SELECT FROM grade WHERE low > high)') = '(f)';

-- Anywhere else in a select list, EXISTS is a value that repairs can change.
SELECT verify('SELECT EXISTS (TABLE emp), 1', '(t,1)');
SELECT verify('SELECT NOT EXISTS (TABLE emp)', '(f)');

\i :root/sql/include/end.sql
