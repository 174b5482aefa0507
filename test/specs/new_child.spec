# A reader's lock does not stop ALTER TABLE ... INHERIT.  A call that has relied on
# a primary key must not go on to read a new child's rows as clean.  Here the call
# has looked at the key of staff, and waits for a partition of desk.

setup
{
	SET client_min_messages = warning;
	CREATE EXTENSION IF NOT EXISTS cqa;
	CREATE TABLE staff (id int PRIMARY KEY, name text);
	INSERT INTO staff VALUES (1, 'Ada'), (2, 'Ben');
	CREATE TABLE child (LIKE staff);
	INSERT INTO child VALUES (2, 'Bo');
	CREATE TABLE desk (id int PRIMARY KEY, floor int) PARTITION BY LIST (id);
	CREATE TABLE any_desk PARTITION OF desk DEFAULT;
	INSERT INTO desk VALUES (1, 1), (2, 1);
	DO $$
	BEGIN
		PERFORM cqa_create_view('seated', 'SELECT name FROM staff JOIN desk USING (id)');
	END $$;
}

teardown { DROP TABLE staff, child, desk CASCADE; }

session reader
setup			{ SET client_min_messages = warning; RESET cqa.method; }
step fixpoint	{ SET cqa.method = fixpoint; }
step rewriting	{ SET cqa.method = rewriting; }
step sat		{ SET cqa.method = sat; }
step view		{ TABLE seated; }
step answers
{
	SELECT * FROM cqa_answers('SELECT name FROM staff JOIN desk USING (id)') AS t(name text);
}
step certain	{ SELECT cqa_certain($$SELECT FROM staff JOIN desk USING (id) WHERE name = 'Bo'$$); }
step audit		{ SELECT * FROM cqa_audit('SELECT name FROM staff JOIN desk USING (id)') ORDER BY 1; }
step refute
{
	SELECT * FROM cqa_counterexample($$SELECT FROM staff JOIN desk USING (id) WHERE name = 'Bo'$$);
}

session writer
setup			{ BEGIN; LOCK any_desk; }
step adopt		{ ALTER TABLE child INHERIT staff; COMMIT; }

# The first call fails with 40001, and the second is right.  A view waits before it
# takes its snapshot, so it is right both times.
permutation answers adopt answers
permutation fixpoint answers adopt answers
permutation rewriting answers adopt answers
permutation sat answers adopt answers
permutation view adopt view
permutation certain adopt certain
permutation audit adopt audit
permutation refute adopt refute
