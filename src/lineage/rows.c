/*
 * rows.c
 *	  Rows with their conditions, held in memory.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "base/lists.h"
#include "lineage/outcomes.h"
#include "lineage/rows.h"
#include "solve/circuit.h"

List *
cqa_columns_of(const CqaEngine *engine, const Bitmapset *numbers)
{
	List *columns = NIL;

	foreach_member(number, numbers)
		columns = lappend(columns, list_nth(engine->algebra->columns, number - 1));
	return columns;
}

CqaRows *
cqa_rows_create(List *columns)
{
	CqaRows *table = palloc0(sizeof(CqaRows));
	ListCell *cell;

	table->columns = columns;
	table->width = list_length(columns);
	table->types = palloc(table->width * sizeof(CqaType *));
	foreach(cell, columns)
		table->types[foreach_current_index(cell)] = cqa_type_of(lfirst(cell));
	return table;
}

int
cqa_position_in(const CqaRows *table, const Var *column)
{
	ListCell *cell;

	foreach(cell, table->columns)
	{
		if (IsA(lfirst(cell), Var) && lfirst_node(Var, cell)->varno == column->varno)
			return foreach_current_index(cell);
	}
	return -1;
}

List *
cqa_positions_in(const CqaRows *table, List *columns)
{
	List *positions = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		positions = lappend_int(positions, cqa_position_in(table, lfirst(cell)));
		if (llast_int(positions) < 0)
			elog(ERROR, "column %d is not among the rows",
				 lfirst_node(Var, cell)->varno);
	}
	return positions;
}

List *
cqa_first_positions(int count)
{
	List *positions = NIL;

	for (int i = 0; i < count; i++)
		positions = lappend_int(positions, i);
	return positions;
}

void
cqa_set_cell(CqaRows *table, CqaRow *row, int position, CqaCell cell)
{
	row->cells[position] = cell;
	if (unlikely(cell.varies))
		table->varying = bms_add_member(table->varying, position);
}

CqaRow *
cqa_rows_add(CqaRows *table, const CqaRow *like, int ncells)
{
	CqaRow *row = table->count < table->nreused
					  ? table->rows[table->count]
					  : cqa_arena_alloc(&table->arena, cqa_row_size(table->width));

	CQA_TICK(table->count);
	CQA_RESERVE(table->rows, table->capacity, table->count + 1);
	table->rows[table->count++] = row;
	memcpy(row, like, cqa_row_size(0));
	for (int i = 0; i < table->width; i++)
		cqa_set_cell(table, row, i, i < ncells ? like->cells[i] : CQA_NULL_CELL);
	return row;
}

CqaRow *
cqa_rows_add_under(CqaRows *table, CqaCond cond)
{
	CqaRow like = {cond, cond, cond};

	return cqa_rows_add(table, &like, 0);
}

CqaRows *
cqa_concatenate(const CqaRows *first, const CqaRows *second)
{
	CqaRows *both = cqa_rows_create(first->columns);

	for (Size r = 0; r < first->count + second->count; r++)
		cqa_rows_add(both,
					 r < first->count ? first->rows[r] : second->rows[r - first->count],
					 both->width);
	return both;
}

CqaRows *
cqa_number_rows(const CqaRows *input, Expr *column, const uint32 *numbers)
{
	CqaRows *numbered = cqa_rows_create(lappend(list_copy(input->columns), column));

	for (Size r = 0; r < input->count; r++)
		cqa_rows_add(numbered, input->rows[r], input->width)->cells[input->width] =
			cqa_known(UInt32GetDatum(numbers != NULL ? numbers[r] : (uint32) r));
	return numbered;
}

void
cqa_store_rows(CqaRow **rows, int count, void *argument)
{
	CqaRows *table = argument;

	for (int r = 0; r < count; r++)
	{
		CqaRow *row = cqa_rows_add(table, rows[r], table->width);

		for (int i = 0; i < table->width; i++)
		{
			CqaCell *cell = &row->cells[i];

			if (!cell->isnull && !cell->varies && !table->types[i]->by_value)
				cell->datum = PointerGetDatum(cqa_arena_copy(
					&table->arena, DatumGetPointer(cell->datum),
					datumGetSize(cell->datum, false, table->types[i]->length)));
		}
	}
}

void
cqa_reuse_rows(CqaRows *table, const CqaRows *source)
{
	if (!source->is_read_once || table->count > 0 || table->width > source->width)
		return;
	table->rows = source->rows;
	table->capacity = source->capacity;
	table->nreused = source->count;
}

void
cqa_put_row(Tuplestorestate *store, TupleDesc descriptor, const CqaRow *row)
{
	Datum *values = palloc(descriptor->natts * sizeof(Datum));
	bool *nulls = palloc(descriptor->natts * sizeof(bool));

	for (int i = 0; i < descriptor->natts; i++)
	{
		Assert(!row->cells[i].varies);
		values[i] = row->cells[i].datum;
		nulls[i] = row->cells[i].isnull;
	}
	tuplestore_putvalues(store, descriptor, values, nulls);
	pfree(values);
	pfree(nulls);
}

void
cqa_feed_rows(const CqaRows *table, CqaSink sink, void *argument)
{
	for (Size start = 0; start < table->count; start += CQA_BATCH_ROWS)
	{
		int count = (int) Min(table->count - start, CQA_BATCH_ROWS);

		sink(table->rows + start, count, argument);
		cqa_budget_tick(count);
	}
}

bool
cqa_join_rows(CqaEngine *engine, CqaRow *row, const CqaRow *other)
{
	CqaCond before = row->cond;

	row->cond = cqa_and(engine->circuit, before, other->cond);
	row->maybe = row->maybe == before && other->maybe == other->cond
					 ? row->cond
					 : cqa_and(engine->circuit, row->maybe, other->maybe);
	row->loose = row->loose == before && other->loose == other->cond
					 ? row->cond
					 : cqa_and(engine->circuit, row->loose, other->loose);
	return row->maybe != CQA_FALSE;
}

bool
cqa_restrict_row(CqaEngine *engine, CqaRow *row, CqaCond cond)
{
	return cqa_join_rows(engine, row, &(CqaRow){cond, cond, cond});
}

bool
cqa_same_cells(const CqaRows *table, const CqaRow *a, const CqaRow *b)
{
	for (int i = 0; i < table->width; i++)
	{
		if (!bms_is_member(i, table->ignored) &&
			!cqa_same_cell(table->types[i], a->cells[i], b->cells[i]))
			return false;
	}
	return true;
}

static void
merge_if_all_equal(const CqaType *type, CqaPieces *outcomes)
{
	for (Size i = 1; i < outcomes->count; i++)
	{
		if (!cqa_equal_cells(type, outcomes->pieces[0].cell, outcomes->pieces[i].cell))
			return;
	}
	outcomes->count = Min(outcomes->count, 1);
	if (outcomes->count > 0)
		outcomes->pieces[0].cond = CQA_TRUE;
}

void
cqa_split_row(CqaEngine *engine, CqaRows *output, const CqaRow *row, int position,
			  const CqaPiece *outcomes, Size count)
{
	for (Size i = 0; i < count; i++)
	{
		CqaRow *copy = cqa_rows_add(output, row, output->width);

		/* The outcomes say nothing of the repairs that lack the row. */
		copy->loose = copy->maybe;
		copy->cells[position] = outcomes[i].cell;
		output->count -= !cqa_restrict_row(engine, copy, outcomes[i].cond);
	}
}

static CqaRows *
ground_position(CqaEngine *engine, const CqaRows *table, int position, CqaGrounding how)
{
	CqaRows *grounded = cqa_rows_create(table->columns);

	for (Size r = 0; r < table->count; r++)
	{
		CqaRow *row = table->rows[r];
		CqaCell cell = row->cells[position];
		CqaPieces outcomes = {0};

		if (!cell.varies)
		{
			cqa_rows_add(grounded, row, table->width);
			continue;
		}
		cqa_budget_tick(1);
		if (how != CQA_GROUND_IF_FEW)
			outcomes = cqa_all_outcomes(
				engine, cell, row->maybe,
				how == CQA_GROUND_AS_ANSWER
					? "cqa_ranges gives the least and the greatest value of each total."
					: NULL);
		else if (!cqa_outcomes(engine, cell, row->maybe, CQA_FEW_VALUES, &outcomes))
			return NULL;
		if (how == CQA_GROUND_AS_ANSWER)
			merge_if_all_equal(table->types[position], &outcomes);
		cqa_split_row(engine, grounded, row, position, outcomes.pieces, outcomes.count);
	}
	grounded->varying = bms_del_member(grounded->varying, position);
	return grounded;
}

CqaRows *
cqa_ground(CqaEngine *engine, CqaRows *table, List *positions, CqaGrounding how)
{
	ListCell *cell;

	foreach(cell, positions)
	{
		if (table != NULL && bms_is_member(lfirst_int(cell), table->varying))
			table = ground_position(engine, table, lfirst_int(cell), how);
	}
	return table;
}

struct CqaGrouper
{
	List *positions;
	List *vector_positions; /* 0, 1, ... */
	CqaVector *vectors;
	CqaTupleDict *tuples;
	uint32 *groups; /* by tuple: 1 + its group */
	Size capacity;
	uint32 count;
};

CqaGrouper *
cqa_grouper_create(const CqaType **types, List *positions, bool bytewise)
{
	CqaGrouper *grouper = palloc0(sizeof(CqaGrouper));
	List *dicts = NIL;
	ListCell *cell;

	grouper->positions = positions;
	grouper->vectors = palloc(list_length(positions) * sizeof(CqaVector));
	foreach(cell, positions)
	{
		const CqaType *type = types[lfirst_int(cell)];
		CqaVector *vector = &grouper->vectors[foreach_current_index(cell)];

		vector->length = type->length;
		vector->by_value = type->by_value;
		dicts = lappend(dicts, bytewise ? cqa_dict_create_bytewise(type->oid)
										: cqa_dict_create(type->oid, type->collation));
		grouper->vector_positions =
			lappend_int(grouper->vector_positions, foreach_current_index(cell));
	}
	grouper->tuples = cqa_tuple_dict_create(dicts);
	CQA_RESERVE(grouper->groups, grouper->capacity, 1);
	return grouper;
}

void
cqa_group_rows(CqaGrouper *grouper, CqaRow **rows, int count, uint32 *groups)
{
	CqaSelection all;
	ListCell *cell;

	foreach(cell, grouper->positions)
	{
		CqaVector *vector = &grouper->vectors[foreach_current_index(cell)];

		for (int r = 0; r < count; r++)
		{
			Assert(!rows[r]->cells[lfirst_int(cell)].varies);
			vector->values[r] = rows[r]->cells[lfirst_int(cell)].datum;
			vector->nulls[r] = rows[r]->cells[lfirst_int(cell)].isnull;
		}
	}
	cqa_select_all(&all, count);
	cqa_tuple_dict_encode(grouper->tuples, grouper->vectors, grouper->vector_positions,
						  &all, CQA_INSERT, groups);
	CQA_RESERVE(grouper->groups, grouper->capacity,
				cqa_tuple_dict_limit(grouper->tuples));
	for (int r = 0; r < count; r++)
	{
		if (grouper->groups[groups[r]] == 0)
			grouper->groups[groups[r]] = ++grouper->count;
		groups[r] = grouper->groups[groups[r]] - 1;
	}
}

void
cqa_group_table(CqaGrouper *grouper, const CqaRows *table, uint32 *groups)
{
	for (Size start = 0; start < table->count; start += CQA_BATCH_ROWS)
	{
		cqa_group_rows(grouper, table->rows + start,
					   (int) Min(table->count - start, CQA_BATCH_ROWS), groups + start);
		cqa_budget_tick(0);
	}
}

CqaPartitions
cqa_partition_by(const CqaRows *table, uint32 *of_row, uint32 count)
{
	CqaIndex *index = cqa_index_create(of_row, (uint32) table->count, count);
	CqaPartitions partitions = {count, of_row, index->first,
								cqa_alloc(table->count, sizeof(CqaRow *))};

	for (Size i = 0; i < table->count; i++)
		partitions.rows[i] = table->rows[index->rows[i]];
	pfree(index->rows);
	return partitions;
}

CqaPartitions
cqa_partition(const CqaRows *table, List *positions, bool bytewise)
{
	uint32 *of_row = cqa_alloc(table->count, sizeof(uint32));
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "cqa partitions", ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(scratch);
	CqaGrouper *grouper = cqa_grouper_create(table->types, positions, bytewise);
	uint32 count;

	cqa_group_table(grouper, table, of_row);
	count = grouper->count;
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(scratch);
	return cqa_partition_by(table, of_row, count);
}
