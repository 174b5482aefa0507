-- cqa_prefer: of the rows with one key, only those that sort first can be right.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE change (id int, status text, seq int, "the source" text, place point);
INSERT INTO change VALUES
    (1, 'new', 1, 'crm'), (1, 'paid', 2, 'shop'),
    (2, 'paid', NULL, 'crm'), (2, 'new', 1, 'crm'),
    (3, 'paid', 5, 'crm'), (3, 'void', 5, 'shop'), (3, 'new', 0, 'crm'),
    (4, 'paid', 6, 'crm'), (4, 'paid', 6, 'crm'),
    (NULL, 'new', 1, 'crm'), (NULL, 'void', 2, 'crm');

SELECT error_of($$SELECT cqa_prefer('change', 'seq DESC')$$);
SELECT cqa_set_key('change', 'id');
SELECT answers('SELECT id, status FROM change');

-- NULL sorts last in both directions.  Rows that tie still conflict.
SELECT cqa_prefer('change', 'seq DESC');
SELECT answers('SELECT id, status FROM change');
SELECT * FROM cqa_conflicts('change');
SELECT * FROM cqa_audit('SELECT status FROM change WHERE id = 3 ORDER BY 1');
SELECT * FROM cqa_counterexample($$SELECT FROM change WHERE id = 3 AND status = 'paid'$$);
SELECT status, cqa_share() FROM change WHERE id = 3 ORDER BY 1;
SELECT cqa_low(sum(seq)), cqa_high(sum(seq)), cqa_low(count(*)) FROM change;
SELECT cqa_rewrite('SELECT id FROM change WHERE status = ''paid''');
SELECT cqa_rewrite('SELECT id FROM change WHERE status = ''paid''', 'standard');
SELECT cqa_explain('SELECT id FROM change') LIKE '%prefer change.seq DESC%';

-- An outranked row is in no repair, so it cannot make the query fail.
SELECT * FROM cqa_answers('SELECT id, 10 / seq FROM change ORDER BY 1') t(id int, n int);
SELECT * FROM cqa_ranges('SELECT sum(10 / seq) FROM change WHERE 10 / seq > 0');

-- Whole rows, system columns and outer joins see the same rows.
SELECT cqa_certain('SELECT FROM change c WHERE c::text LIKE ''(1,paid%'' AND ctid = ''(0,2)''');
SELECT answers('SELECT a.id, b.status FROM change a LEFT JOIN change b ON b.id = a.seq');

SELECT cqa_prefer('change', 'seq');
SELECT answers('SELECT id, status FROM change');
SELECT cqa_prefer('change', 'SEQ  desc nulls first', 'the source ASC NULLS LAST');
SELECT answers('SELECT id, status FROM change');
TABLE cqa_preferences;
SELECT declaration, declaration::text::cqa_declaration FROM cqa_declarations
WHERE relation = 'change'::regclass;
SELECT cqa_prefer(relation, VARIADIC ordering) FROM cqa_preferences;

-- It lasts through renames and a new key, and ends with cqa_trust or cqa_drop_key.
ALTER TABLE change RENAME seq TO "order";
SELECT cqa_set_key('change', 'status');
SELECT * FROM cqa_preferences JOIN cqa_keys USING (relation);
SELECT cqa_trust('change'), cqa_set_key('change', 'id');
TABLE cqa_preferences;
SELECT cqa_prefer('change', 'order'), cqa_drop_key('change'), cqa_set_key('change', 'id');
TABLE cqa_preferences;

-- Bad items change nothing.
SELECT cqa_prefer('change', 'order DESC');
SELECT error_of(format('SELECT cqa_prefer(%L, %s)', 'change', items))
FROM unnest(ARRAY[$$'nope'$$, $$'order DESC, id'$$, $$'ctid'$$, $$'place'$$, $$'id', 'id DESC'$$, 'NULL']) items;
TABLE cqa_preferences;
SELECT error_of(format('SELECT %L::cqa_declaration', words)) FROM unnest(ARRAY[
    '{preferred,test,change}', '{preferred,test,change,1,id}', '{preferred,test,change,x,id,id,ASC}',
    '{preferred,test,change,1,id,id,UP}', '{preferred,test,change,2,id,id,ASC}',
    '{dropped,test,change,id}']) words;

-- A column that is lost.
ALTER TABLE change ALTER "order" TYPE json USING NULL;
SELECT refusal('SELECT id FROM change');
ALTER TABLE change DROP "order";
SELECT refusal('SELECT id FROM change');
TABLE cqa_preferences;
SELECT cqa_prefer('change');
SELECT answers('SELECT id, status FROM change');

-- A condition that tells equal keys apart is tested after the ranking.
CREATE TABLE price (amount numeric, version int);
INSERT INTO price VALUES (1.0, 1), (1.00, 2);
SELECT cqa_set_key('price', 'amount'), cqa_prefer('price', 'version DESC');
SELECT answers($$SELECT version FROM price WHERE amount::text = '1.0'$$);
SELECT answers($$SELECT version FROM price WHERE amount::text = '1.00'$$);
\i :root/sql/include/end.sql
