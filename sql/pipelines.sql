-- Reports and checks from everyday pipelines.
\getenv root PG_ABS_SRCDIR
\i :root/sql/include/begin.sql
CREATE TABLE buyer (id int, zone text);
CREATE TABLE sale (id int PRIMARY KEY, buyer int, total int);
INSERT INTO buyer VALUES (1, 'east'), (1, 'east'), (2, 'west'), (3, 'east'), (3, 'west');
INSERT INTO sale VALUES (1, 1, 20), (2, 1, 20), (3, 2, 9), (4, 3, 5), (5, 8, 1);
SELECT cqa_set_key('buyer', 'id');

-- A repeated buyer does not inflate the sum, and two equal sales both count.
\set by_zone 'SELECT zone, sum(total) FROM sale JOIN buyer ON buyer.id = buyer GROUP BY zone'
SELECT * FROM cqa_ranges(:'by_zone' || ' ORDER BY zone');

-- West is over 10 only with sale 4, so it is in doubt.
SELECT * FROM cqa_ranges(:'by_zone' || ' HAVING sum(total) > 10 ORDER BY zone');

SELECT verify('SELECT sale.id FROM sale LEFT JOIN buyer ON buyer.id = buyer WHERE buyer.id IS NULL', '(5)');
SELECT verify('SELECT sale.id, zone FROM sale LEFT JOIN buyer ON buyer.id = buyer',
              '(1,east) (2,east) (3,west) (5,)');
SELECT cqa_certain('SELECT 1 FROM buyer WHERE id = 3 LIMIT 1');
\i :root/sql/include/end.sql
