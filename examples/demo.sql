-- A tour of cqa.  "make demo" runs it on a throwaway cluster.
\set ON_ERROR_STOP on
\set QUIET on
\pset footer off

CREATE EXTENSION IF NOT EXISTS cqa;

CREATE TEMP TABLE staff (name text, dept text, manager text, home text, source text);
INSERT INTO staff VALUES
    ('Ada', 'Legal',   NULL,  'Oslo',   'HR'),
    ('Ben', 'Legal',   'Di',  'Bergen', 'HR'),
    ('Ben', 'Sales',   'Ada', 'Bergen', 'payroll'),
    ('Cy',  'Sales',   'Ben', 'Oslo',   'HR'),
    ('Di',  'Sales',   NULL,  'Bergen', 'payroll'),
    ('Eve', 'Support', NULL,  'Oslo',   'HR'),
    ('Flo', 'Sales',   'Eve', 'Narvik', 'HR'),
    ('Flo', 'Sales',   'Di',  'Narvik', 'payroll');

CREATE TEMP TABLE office (name text, town text, source text);
INSERT INTO office VALUES ('Head office', 'Oslo', 'HR'), ('Head office', 'Bergen', 'payroll');

\echo '1. HR and payroll were merged, and some names now have two rows.'
\echo
TABLE staff;
TABLE office;

\echo '2. Declare what ought to be unique, and list the conflicts.'
\echo
\set ECHO queries
SELECT cqa_set_key('staff', 'name'), cqa_set_key('office', 'name') \g /dev/null
SELECT * FROM cqa_conflicts('staff') ORDER BY key;
\set ECHO none

\echo '3. Who works in Sales?  The plain query lists Ben, although HR has him in Legal.'
\echo
\set query 'SELECT DISTINCT name FROM staff WHERE dept = \'Sales\' ORDER BY name'
\set ECHO queries
:query;
\set ECHO none

\echo '4. The certain answers hold whichever rows are right.  Flo stays: her rows agree on Sales.'
\echo
\set ECHO queries
SELECT * FROM cqa_answers($$
    SELECT name FROM staff WHERE dept = 'Sales' ORDER BY name
$$) AS t(name text);
\set ECHO none

\echo '5. cqa_audit flags the doubtful answers, and cqa_counterexample shows the rows to blame.'
\echo
SELECT * FROM cqa_audit(:'query') ORDER BY answer;
SELECT a.answer, c.keep AS "is lost if this row is right"
FROM cqa_audit(:'query') a, cqa_counterexample(:'query', a.answer) c
WHERE NOT a.certain;

SELECT cqa_classify(:'query') AS class, cqa_rewrite(:'query') AS rewriting \gset
\echo '6. That query is of class' :class', so plain SQL can answer it.  cqa_rewrite writes the SQL:'
\echo
\set ECHO queries
:rewriting;
\set ECHO none

\echo '7. Which departments have a manager?  Legal does: it is Ben if HR is right, and Ada if'
\echo '   payroll is.  No SQL query without recursion can reason like that on all data.'
\echo
\set query 'SELECT m.dept FROM staff e JOIN staff m ON e.manager = m.name ORDER BY 1'
\echo :query
SELECT cqa_classify(:'query') AS class;
SELECT * FROM cqa_answers(:'query') AS t("certain answers" text);

\echo '8. Which departments have someone who lives in a town with an office?  Sales does: Cy if'
\echo '   the office is in Oslo, and Di if it is in Bergen.  In general this takes a SAT solver.'
\echo
\set query 'SELECT s.dept FROM staff s JOIN office o ON s.home = o.town ORDER BY 1'
\echo :query
SELECT cqa_classify(:'query') AS class;
SELECT * FROM cqa_answers(:'query') AS t("certain answers" text);

\echo '9. How many work in each department?  The plain count has Flo twice, and Ben in two places.'
\echo '   cqa_ranges gives the least and the greatest count that any choice of rows has.'
\echo
\set query 'SELECT dept, count(*) FROM staff GROUP BY dept'
\echo :query
SELECT dept, count AS plain, low -> 'count' AS low, high -> 'count' AS high
FROM (:query) plain JOIN cqa_ranges(:'query') ON answer ->> 'dept' = dept
ORDER BY dept;

\echo 'Next: docs/tutorial.md goes from two CSV files to a view of certain answers.'
