/*
 * emit.c
 *	  Turns a table of ids into the rows of the result, in the query's order.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/datum.h"
#include "utils/tuplesort.h"

#include "base/budget.h"
#include "base/lists.h"
#include "query/join.h"
#include "scan/dict.h"
#include "scan/table.h"

/* Which column of the table gives each column of the query; -1 for a constant. */
static int *
map_columns(const CqaQuery *query, const CqaTable *table)
{
	int *source = palloc(list_length(query->columns) * sizeof(int));

	for (int i = 0; i < list_length(query->columns); i++)
	{
		CqaOutput *output =
			list_nth(((CqaBranch *) linitial(query->branches))->outputs, i);

		source[i] = cqa_position_of_int(table->fields, cqa_spelling_field(i));
		if (source[i] < 0)
			source[i] = cqa_position_of_int(table->fields, cqa_column_field(i));
		if (source[i] < 0 && output->variable != NULL)
			source[i] = cqa_position_of_int(table->fields,
											cqa_variable_field(output->variable));
	}
	return source;
}

typedef struct Constants
{
	List *positions;
	TupleTableSlot *slot;
} Constants;

static bool
copy_constants(const CqaBatch *batch, void *argument)
{
	Constants *constants = argument;

	for (int i = 0; i < batch->ncolumns; i++)
	{
		const CqaVector *vector = &batch->columns[i];
		int position = list_nth_int(constants->positions, i);

		constants->slot->tts_isnull[position] = vector->nulls[0];
		if (!vector->nulls[0])
			constants->slot->tts_values[position] =
				datumCopy(vector->values[0], vector->by_value, vector->length);
	}
	return false;
}

/* Has PostgreSQL compute the columns that read no atom. */
static void
fill_constants(const CqaQuery *query, const int *source, TupleTableSlot *slot)
{
	List *outputs = cqa_branch_outputs(query, linitial(query->branches));
	Constants constants = {NIL, slot};
	CqaSelect *select = cqa_make_select();

	for (int i = 0; i < list_length(outputs); i++)
	{
		if (source[i] >= 0)
			continue;
		constants.positions = lappend_int(constants.positions, i);
		select->outputs = lappend(select->outputs, list_nth(outputs, i));
	}
	if (select->outputs != NIL)
		cqa_stream(select, copy_constants, &constants);
}

static Tuplesortstate *
begin_sort(const CqaQuery *query, TupleDesc descriptor)
{
	int count = list_length(query->order);
	AttrNumber *columns = palloc(count * sizeof(AttrNumber));
	Oid *operators = palloc(count * sizeof(Oid));
	Oid *collations = palloc(count * sizeof(Oid));
	bool *nulls_first = palloc(count * sizeof(bool));

	for (int i = 0; i < count; i++)
	{
		CqaOrder *order = list_nth(query->order, i);

		columns[i] = order->column;
		operators[i] = order->sort_operator;
		collations[i] =
			((CqaColumn *) list_nth(query->columns, order->column - 1))->collation;
		nulls_first[i] = order->nulls_first;
	}
	return tuplesort_begin_heap(descriptor, count, columns, operators, collations,
								nulls_first, work_mem, NULL, TUPLESORT_NONE);
}

static void
drain_sort(Tuplesortstate *sort, TupleDesc descriptor, Tuplestorestate *store)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(descriptor, &TTSOpsMinimalTuple);

	tuplesort_performsort(sort);
	for (uint32 row = 0; tuplesort_gettupleslot(sort, true, false, slot, NULL); row++)
	{
		CQA_TICK(row);
		tuplestore_puttupleslot(store, slot);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplesort_end(sort);
}

int64
cqa_check_row_count(int64 count, const char *clause)
{
	if (count < 0)
		ereport(ERROR,
				errcode(strcmp(clause, "LIMIT") == 0
							? ERRCODE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE
							: ERRCODE_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE),
				errmsg("%s must not be negative", clause));
	return count;
}

static int64
row_count(Expr *expr, const char *clause, int64 otherwise)
{
	Const *count = expr != NULL ? (Const *) evaluate_expr(expression_planner(expr),
														  INT8OID, -1, InvalidOid)
								: NULL;

	return count == NULL || count->constisnull
			   ? otherwise
			   : cqa_check_row_count(DatumGetInt64(count->constvalue), clause);
}

/* The sort and the store spill past work_mem; call this outside the capped context. */
void
cqa_emit(const CqaQuery *query, const CqaTable *table, TupleDesc descriptor,
		 Tuplestorestate *store)
{
	int ncolumns = list_length(query->columns);
	TupleTableSlot *slot;
	Tuplesortstate *sort;
	int64 limit = row_count(query->limit, "LIMIT", PG_INT64_MAX);
	int64 offset = row_count(query->offset, "OFFSET", 0);
	int *source;

	if (table->nrows == 0)
		return;
	cqa_budget_phase("returning answers", "rows");
	slot = MakeSingleTupleTableSlot(descriptor, &TTSOpsVirtual);
	sort = query->order != NIL ? begin_sort(query, descriptor) : NULL;
	source = map_columns(query, table);
	fill_constants(query, source, slot);
	for (uint32 row = Min(offset, table->nrows);
		 row < table->nrows && row - offset < limit; row++)
	{
		const uint32 *ids = cqa_table_row(table, row);

		CQA_TICK(row);
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < ncolumns; i++)
		{
			if (source[i] < 0)
				continue;
			slot->tts_isnull[i] = ids[source[i]] == CQA_NULL_ID;
			slot->tts_values[i] =
				cqa_dict_value(list_nth(table->dicts, source[i]), ids[source[i]]);
		}
		if (descriptor->natts > ncolumns)
		{
			slot->tts_isnull[ncolumns] = false;
			slot->tts_values[ncolumns] = BoolGetDatum(ids[table->width] != 0);
		}
		if (sort == NULL)
			tuplestore_putvalues(store, descriptor, slot->tts_values, slot->tts_isnull);
		else
		{
			tuplesort_puttupleslot(sort, ExecStoreVirtualTuple(slot));
			ExecClearTuple(slot);
		}
	}
	ExecDropSingleTupleTableSlot(slot);
	if (sort != NULL)
		drain_sort(sort, descriptor, store);
}
