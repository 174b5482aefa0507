/*
 * table.c
 *	  Sets of answers, and the join that puts the parts of a query together.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/lists.h"
#include "scan/dict.h"
#include "scan/table.h"

CqaTable *
cqa_table_create(List *fields, List *dicts)
{
	CqaTable *table = palloc0(sizeof(CqaTable));

	table->fields = fields;
	table->dicts = dicts;
	table->width = list_length(dicts);
	CQA_RESERVE(table->cells, table->capacity, table->width + 1);
	return table;
}

/* Returns the new row, for the caller to fill. */
uint32 *
cqa_table_append(CqaTable *table, bool certain)
{
	uint32 *row;

	CQA_TICK(table->nrows);
	CQA_RESERVE(table->cells, table->capacity,
				((Size) table->nrows + 1) * (table->width + 1));
	row = cqa_table_row(table, table->nrows++);
	row[table->width] = certain;
	return row;
}

/* Numbers the rows by their values of these fields. */
static uint32 *
number_rows(const CqaTable *table, List *fields, CqaTupleDict *tuples, bool insert)
{
	const uint32 **columns = palloc(list_length(fields) * sizeof(uint32 *));

	for (int i = 0; i < list_length(fields); i++)
		columns[i] =
			table->cells + cqa_position_of_int(table->fields, list_nth_int(fields, i));
	return cqa_tuple_dict_combine(tuples, columns, table->width + 1, table->nrows,
								  insert);
}

static void
move_row(CqaTable *table, uint32 from, uint32 to)
{
	for (int i = 0; i <= table->width; i++)
		cqa_table_row(table, to)[i] = cqa_table_row(table, from)[i];
}

/* Keeps the first of equal rows. */
void
cqa_table_remove_duplicates(CqaTable *table)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "cqa duplicates", ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(scratch);
	List *fields = NIL;
	List *dicts = NIL;
	CqaTupleDict *tuples;
	uint32 *ids;
	bool *seen;
	uint32 kept = 0;

	for (int i = 0; i < table->width; i++)
	{
		if (cqa_is_spelling(list_nth(table->dicts, i)))
			continue;
		fields = lappend_int(fields, list_nth_int(table->fields, i));
		dicts = lappend(dicts, list_nth(table->dicts, i));
	}
	tuples = cqa_tuple_dict_create(dicts);
	ids = number_rows(table, fields, tuples, true);
	seen = cqa_alloc0(cqa_tuple_dict_limit(tuples), sizeof(bool));
	for (uint32 row = 0; row < table->nrows; row++)
	{
		CQA_TICK(row);
		if (!seen[ids[row]])
			move_row(table, row, kept++);
		seen[ids[row]] = true;
	}
	table->nrows = kept;
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(scratch);
}

void
cqa_table_keep_certain(CqaTable *table)
{
	uint32 kept = 0;

	for (uint32 row = 0; row < table->nrows; row++)
	{
		CQA_TICK(row);
		if (cqa_table_row(table, row)[table->width])
			move_row(table, row, kept++);
	}
	table->nrows = kept;
}

/* A shared variable was an operand of "=", so neither table has NULLs in it. */
static CqaTable *
join_two(const CqaTable *left, const CqaTable *right)
{
	List *fields = list_copy(left->fields);
	List *dicts = list_copy(left->dicts);
	List *shared = NIL;
	List *shared_dicts = NIL;
	List *added = NIL;
	CqaTable *result;
	CqaTupleDict *tuples;
	CqaIndex *index;
	uint32 *ids;

	for (int i = 0; i < right->width; i++)
	{
		if (list_member_int(left->fields, list_nth_int(right->fields, i)))
		{
			shared = lappend_int(shared, list_nth_int(right->fields, i));
			shared_dicts = lappend(shared_dicts, list_nth(right->dicts, i));
			continue;
		}
		fields = lappend_int(fields, list_nth_int(right->fields, i));
		dicts = lappend(dicts, list_nth(right->dicts, i));
		added = lappend_int(added, i);
	}
	result = cqa_table_create(fields, dicts);
	tuples = cqa_tuple_dict_create(shared_dicts);
	ids = number_rows(right, shared, tuples, true);
	index = cqa_index_create(ids, right->nrows, cqa_tuple_dict_limit(tuples));
	pfree(ids);
	ids = number_rows(left, shared, tuples, false);

	for (uint32 row = 0; row < left->nrows; row++)
	{
		const uint32 *a = cqa_table_row(left, row);

		CQA_TICK(row);
		if (ids[row] == CQA_NO_ID)
			continue;
		for (uint32 i = index->first[ids[row]]; i < index->first[ids[row] + 1]; i++)
		{
			const uint32 *b = cqa_table_row(right, index->rows[i]);
			uint32 *joined =
				cqa_table_append(result, a[left->width] && b[right->width]);

			for (int c = 0; c < left->width; c++)
				joined[c] = a[c];
			for (int c = 0; c < list_length(added); c++)
				joined[left->width + c] = b[list_nth_int(added, c)];
		}
	}
	return result;
}

/* The smallest table, among those that share a variable with "joined" if any do. */
static CqaTable *
next_to_join(List *tables, const CqaTable *joined)
{
	CqaTable *best = NULL;
	bool best_shares = false;
	ListCell *cell;

	foreach(cell, tables)
	{
		CqaTable *table = lfirst(cell);
		bool shares = joined != NULL &&
					  list_length(list_difference_int(table->fields, joined->fields)) <
						  table->width;

		if (best == NULL || shares > best_shares ||
			(shares == best_shares && table->nrows < best->nrows))
		{
			best = table;
			best_shares = shares;
		}
	}
	return best;
}

/* The natural join.  A row is certain if all its pieces are. */
CqaTable *
cqa_table_join(List *tables)
{
	CqaTable *joined = NULL;

	cqa_budget_phase("combining components", "rows");
	while (tables != NIL)
	{
		CqaTable *next = next_to_join(tables, joined);

		tables = list_delete_ptr(tables, next);
		joined = joined == NULL ? next : join_two(next, joined);
	}
	return joined;
}
