/*
 * ranked.c
 *	  Finds the preferred rows of a relation while it is scanned, without a sort.
 *
 * Each key keeps the rows that rank first so far.  They are handed on when the scan has
 * ended, so the memory is that of the preferred rows alone.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"
#include "utils/sortsupport.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/lists.h"
#include "query/preferred.h"
#include "scan/dict.h"
#include "scan/ranked.h"

/* After the values come their null flags, and then the bytes that they point to. */
typedef struct KeptRow
{
	struct KeptRow *tied;
	Datum values[FLEXIBLE_ARRAY_MEMBER];
} KeptRow;

typedef struct Ranker
{
	int width; /* of the scan, whose first columns are the outputs asked for */
	List *key_positions;
	List *order_positions;
	SortSupport orders;
	int flag_position; /* of the conditions that must wait for the ranking, or -1 */

	CqaTupleDict *keys;
	KeptRow **kept; /* by key */
	Size kept_capacity;
	MemoryContext scratch;
} Ranker;

static bool *
nulls_of(const Ranker *ranker, KeptRow *row)
{
	return (bool *) (row->values + ranker->width);
}

static KeptRow *
keep_row(const Ranker *ranker, const CqaBatch *batch, int row, KeptRow *tied)
{
	Size offset = MAXALIGN(offsetof(KeptRow, values) +
						   ranker->width * (sizeof(Datum) + sizeof(bool)));
	Size size = offset;
	KeptRow *kept;

	for (int i = 0; i < ranker->width; i++)
	{
		if (!batch->columns[i].by_value && !batch->columns[i].nulls[row])
			size += MAXALIGN(cqa_value_size(&batch->columns[i], row));
	}
	kept = MemoryContextAllocHuge(CurrentMemoryContext, size);
	kept->tied = tied;
	for (int i = 0; i < ranker->width; i++)
	{
		const CqaVector *vector = &batch->columns[i];

		kept->values[i] = vector->values[row];
		nulls_of(ranker, kept)[i] = vector->nulls[row];
		if (vector->by_value || vector->nulls[row])
			continue;
		size = cqa_value_size(vector, row);
		kept->values[i] = PointerGetDatum(
			memcpy((char *) kept + offset, DatumGetPointer(vector->values[row]), size));
		offset += MAXALIGN(size);
	}
	return kept;
}

/* Negative if the row of the batch outranks the kept one. */
static int
compare_with_kept(const Ranker *ranker, const CqaBatch *batch, int row, KeptRow *kept)
{
	MemoryContext previous = MemoryContextSwitchTo(ranker->scratch);
	int order = 0;

	for (int i = 0; i < list_length(ranker->order_positions) && order == 0; i++)
	{
		int position = list_nth_int(ranker->order_positions, i);

		order = ApplySortComparator(
			batch->columns[position].values[row], batch->columns[position].nulls[row],
			kept->values[position], nulls_of(ranker, kept)[position],
			&ranker->orders[i]);
	}
	MemoryContextSwitchTo(previous);
	return order;
}

static bool
rank_batch(const CqaBatch *batch, void *argument)
{
	Ranker *ranker = argument;
	uint32 keys[CQA_BATCH_ROWS];
	CqaSelection all;

	cqa_select_all(&all, batch->nrows);
	cqa_tuple_dict_encode(ranker->keys, batch->columns, ranker->key_positions, &all,
						  CQA_INSERT, keys);
	CQA_RESERVE(ranker->kept, ranker->kept_capacity,
				cqa_tuple_dict_limit(ranker->keys));
	for (int row = 0; row < batch->nrows; row++)
		cqa_prefetch(ranker->kept[keys[row]]);
	for (int row = 0; row < batch->nrows; row++)
	{
		KeptRow **kept = &ranker->kept[keys[row]];
		int order = *kept != NULL ? compare_with_kept(ranker, batch, row, *kept) : 0;

		while (order < 0 && *kept != NULL)
		{
			KeptRow *outranked = *kept;

			*kept = outranked->tied;
			pfree(outranked);
		}
		if (order <= 0)
			*kept = keep_row(ranker, batch, row, *kept);
	}
	MemoryContextReset(ranker->scratch);
	return true;
}

static bool
meets_conditions(const Ranker *ranker, KeptRow *row)
{
	return ranker->flag_position < 0 ||
		   (!nulls_of(ranker, row)[ranker->flag_position] &&
			DatumGetBool(row->values[ranker->flag_position]));
}

static void
hand_on(const Ranker *ranker, CqaBatch *batch, CqaConsumer consumer, void *argument)
{
	for (Size key = 0; key < ranker->kept_capacity; key++)
	{
		CQA_TICK(key);
		for (KeptRow *row = ranker->kept[key]; row != NULL; row = row->tied)
		{
			if (!meets_conditions(ranker, row))
				continue;
			for (int i = 0; i < batch->ncolumns; i++)
			{
				batch->columns[i].values[batch->nrows] = row->values[i];
				batch->columns[i].nulls[batch->nrows] = nulls_of(ranker, row)[i];
			}
			if (++batch->nrows < CQA_BATCH_ROWS)
				continue;
			if (!consumer(batch, argument))
				return;
			batch->nrows = 0;
			cqa_budget_tick(0);
		}
	}
	if (batch->nrows > 0)
		(void) consumer(batch, argument);
}

static bool
is_plain_scan(const CqaSelect *select)
{
	const CqaRange *range =
		list_length(select->from) == 1 ? linitial(select->from) : NULL;

	return range != NULL && range->varno == 1 && range->relation != NULL &&
		   range->relation->preference != NIL && select->exists == NIL &&
		   select->groups == NIL && select->all_rows == NIL && select->having == NIL &&
		   select->partition == NIL && !select->distinct && select->order == NIL &&
		   select->limit == NULL && select->offset == NULL;
}

/* Does the condition keep or drop all the rows of a key? */
static bool
decides_by_key(const CqaRelation *relation, Node *condition)
{
	ListCell *cell;

	foreach(cell, pull_vars_of_level(condition, 0))
	{
		if (!list_member(relation->key, cqa_as_row_expr(lfirst(cell))))
			return false;
	}
	return cqa_has_exact_key(relation);
}

/* The scan of all rows, with what is needed to rank them. */
static CqaSelect *
prepare_ranker(Ranker *ranker, const CqaSelect *select)
{
	const CqaRelation *relation = ((CqaRange *) linitial(select->from))->relation;
	CqaSelect *scan =
		cqa_scan_of(cqa_without_preference(relation), list_copy(select->outputs), NIL);
	List *later = NIL;
	ListCell *cell;

	scan->stores = select->stores;
	scan->is_internal = select->is_internal;
	scan->is_lookup = select->is_lookup;
	foreach(cell, select->where)
	{
		List **list = decides_by_key(relation, lfirst(cell)) ? &scan->where : &later;

		*list = lappend(*list, lfirst(cell));
	}
	ranker->flag_position =
		later != NIL ? linitial_int(cqa_add_to_select_list(
						   &scan->outputs, list_make1(make_ands_explicit(later))))
					 : -1;
	ranker->key_positions = cqa_add_to_select_list(&scan->outputs, relation->key);
	ranker->keys = cqa_tuple_dict_for(relation->key);
	ranker->orders =
		palloc0(list_length(relation->preference) * sizeof(SortSupportData));
	foreach(cell, relation->preference)
	{
		CqaPreference *item = lfirst(cell);
		SortSupport order = &ranker->orders[foreach_current_index(cell)];

		ranker->order_positions = list_concat(
			ranker->order_positions,
			cqa_add_to_select_list(&scan->outputs, list_make1(item->column)));
		order->ssup_cxt = CurrentMemoryContext;
		order->ssup_collation = item->column->varcollid;
		order->ssup_nulls_first = item->nulls_first;
		PrepareSortSupportFromOrderingOp(item->sort_operator, order);
	}
	ranker->width = list_length(scan->outputs);
	ranker->scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa comparison",
											ALLOCSET_DEFAULT_SIZES);
	return scan;
}

void
cqa_stream_ranked(const CqaSelect *select, CqaConsumer consumer, void *argument)
{
	Ranker ranker = {0};
	MemoryContext caller;
	MemoryContext own;
	CqaBatch batch;

	if (!is_plain_scan(select))
	{
		cqa_stream(select, consumer, argument);
		return;
	}
	own = AllocSetContextCreate(CurrentMemoryContext, "cqa preferred rows",
								ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(own);
	cqa_stream(prepare_ranker(&ranker, select), rank_batch, &ranker);
	batch = cqa_batch_for(select->outputs);
	MemoryContextSwitchTo(caller);
	hand_on(&ranker, &batch, consumer, argument);
	MemoryContextDelete(own);
}
