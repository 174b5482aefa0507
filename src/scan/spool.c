/*
 * spool.c
 *	  Rows of batches, set aside for later.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "scan/spool.h"

static CqaBatch *
batch_with_room(CqaSpool *spool, int ncolumns)
{
	CqaBatch *batch = spool->batches != NIL ? llast(spool->batches) : NULL;

	if (batch != NULL && batch->nrows < CQA_BATCH_ROWS)
		return batch;
	batch = palloc0(sizeof(CqaBatch));
	batch->ncolumns = ncolumns;
	batch->columns = cqa_arena_alloc(&spool->arena, ncolumns * sizeof(CqaVector));
	spool->batches = lappend(spool->batches, batch);
	return batch;
}

static void
copy_values(CqaSpool *spool, const CqaVector *from, const uint16 *rows, int count,
			CqaVector *to, int start)
{
	to->length = from->length;
	to->by_value = from->by_value;
	for (int i = 0; i < count; i++)
	{
		Datum value = from->values[rows[i]];

		if (!from->by_value && !from->nulls[rows[i]])
			value = PointerGetDatum(cqa_arena_copy(
				&spool->arena, DatumGetPointer(value), cqa_value_size(from, rows[i])));
		to->nulls[start + i] = from->nulls[rows[i]];
		to->values[start + i] = value;
	}
}

void
cqa_spool_add(CqaSpool *spool, const CqaBatch *batch, int ncolumns,
			  const CqaSelection *selection)
{
	MemoryContext previous;

	if (spool->context == NULL)
		spool->context = AllocSetContextCreate(CurrentMemoryContext, "cqa spool",
											   ALLOCSET_SMALL_SIZES);
	previous = MemoryContextSwitchTo(spool->context);
	for (int done = 0; done < selection->count;)
	{
		CqaBatch *target = batch_with_room(spool, ncolumns);
		int count = Min(selection->count - done, CQA_BATCH_ROWS - target->nrows);

		for (int c = 0; c < ncolumns; c++)
			copy_values(spool, &batch->columns[c], selection->rows + done, count,
						&target->columns[c], target->nrows);
		target->nrows += count;
		done += count;
	}
	MemoryContextSwitchTo(previous);
}

void
cqa_spool_clear(CqaSpool *spool)
{
	if (spool->context != NULL)
		MemoryContextDelete(spool->context);
	*spool = (CqaSpool){0};
}
