/*
 * shipping.c
 *	  Rows in memory, as a relation that a query can read.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "base/budget.h"
#include "base/equality.h"
#include "lineage/shipping.h"

CqaRelation *
cqa_rows_as_relation(const CqaRows *table, List *positions, int number)
{
	List *like = list_make1(cqa_make_integer(0));
	Datum *values = palloc((1 + list_length(positions)) * sizeof(Datum));
	bool *nulls = palloc0(1 + list_length(positions));
	CqaRelation *relation;
	ListCell *cell;

	foreach(cell, positions)
		like = lappend(like, list_nth(table->columns, lfirst_int(cell)));
	relation = cqa_store_relation(psprintf("cqa_rows_%d", number), like);

	/* It never spills, so it needs no closing, and it counts against the cap. */
	relation->store->reldata = tuplestore_begin_heap(false, false, MAX_KILOBYTES);
	relation->store->md.enrtuples = (double) table->count;
	for (Size r = 0; r < table->count; r++)
	{
		CQA_TICK(r);
		values[0] = Int32GetDatum((int32) r);
		foreach(cell, positions)
		{
			Assert(!table->rows[r]->cells[lfirst_int(cell)].varies);
			values[1 + foreach_current_index(cell)] =
				table->rows[r]->cells[lfirst_int(cell)].datum;
			nulls[1 + foreach_current_index(cell)] =
				table->rows[r]->cells[lfirst_int(cell)].isnull;
		}
		tuplestore_putvalues(relation->store->reldata, relation->store->md.tupdesc,
							 values, nulls);
	}
	return relation;
}
