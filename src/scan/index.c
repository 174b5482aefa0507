/*
 * index.c
 *	  Groups rows by id, with a counting sort.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "scan/dict.h"

/* Leaves out the rows whose id is CQA_NO_ID. */
CqaIndex *
cqa_index_create(const uint32 *ids, uint32 nrows, uint32 limit)
{
	CqaIndex *index = palloc(sizeof(CqaIndex));
	uint32 *first = cqa_alloc0((Size) limit + 1, sizeof(uint32));

	for (uint32 row = 0; row < nrows; row++)
	{
		CQA_TICK(row);
		if (ids[row] != CQA_NO_ID)
			first[ids[row]]++;
	}
	for (uint32 id = 0; id < limit; id++)
		first[id + 1] += first[id];

	/* Each group fills from its end, which leaves "first" at its start. */
	index->first = first;
	index->rows = cqa_alloc(first[limit], sizeof(uint32));
	for (uint32 row = nrows; row-- > 0;)
	{
		CQA_TICK(row);
		if (ids[row] != CQA_NO_ID)
			index->rows[--first[ids[row]]] = row;
	}
	return index;
}
