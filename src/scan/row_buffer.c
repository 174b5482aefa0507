/*
 * row_buffer.c
 *	  Rows of batches, set aside for later.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "scan/row_buffer.h"

static CqaBatch *
batch_with_room(CqaRowBuffer *buffer, int ncolumns)
{
	CqaBatch *batch = buffer->batches != NIL ? llast(buffer->batches) : NULL;

	if (batch != NULL && batch->nrows < CQA_BATCH_ROWS)
		return batch;
	batch = palloc0(sizeof(CqaBatch));
	batch->ncolumns = ncolumns;
	batch->columns = cqa_arena_alloc(&buffer->arena, ncolumns * sizeof(CqaVector));
	buffer->batches = lappend(buffer->batches, batch);
	return batch;
}

static void
copy_values(CqaRowBuffer *buffer, const CqaVector *from, const uint16 *rows, int count,
			CqaVector *to, int start)
{
	to->length = from->length;
	to->by_value = from->by_value;
	for (int i = 0; i < count; i++)
	{
		Datum value = from->values[rows[i]];

		if (!from->by_value && !from->nulls[rows[i]])
			value = PointerGetDatum(cqa_arena_copy(
				&buffer->arena, DatumGetPointer(value), cqa_value_size(from, rows[i])));
		to->nulls[start + i] = from->nulls[rows[i]];
		to->values[start + i] = value;
	}
}

void
cqa_row_buffer_add(CqaRowBuffer *buffer, const CqaBatch *batch, int ncolumns,
				   const CqaSelection *selection)
{
	MemoryContext previous;

	if (buffer->context == NULL)
		buffer->context = AllocSetContextCreate(CurrentMemoryContext, "cqa row buffer",
												ALLOCSET_SMALL_SIZES);
	previous = MemoryContextSwitchTo(buffer->context);
	for (int done = 0; done < selection->count;)
	{
		CqaBatch *target = batch_with_room(buffer, ncolumns);
		int count = Min(selection->count - done, CQA_BATCH_ROWS - target->nrows);

		for (int c = 0; c < ncolumns; c++)
			copy_values(buffer, &batch->columns[c], selection->rows + done, count,
						&target->columns[c], target->nrows);
		target->nrows += count;
		done += count;
	}
	MemoryContextSwitchTo(previous);
}

void
cqa_row_buffer_clear(CqaRowBuffer *buffer)
{
	if (buffer->context != NULL)
		MemoryContextDelete(buffer->context);
	*buffer = (CqaRowBuffer){0};
}
