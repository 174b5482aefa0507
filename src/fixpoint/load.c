/*
 * load.c
 *	  Reads a relation once, for all its nodes.
 *
 * A stored scan keeps the ids of every row.  Any other is folded into its
 * blocks as it streams by, and numbers only what the rows that pass have in
 * them.  A row that fails matters only if another row of its block passes, so
 * its key is set aside and looked up at the end.  The more selective the query,
 * the smaller the dictionaries stay.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "utils/guc.h"

#include "base/budget.h"
#include "base/compat.h"
#include "base/lists.h"
#include "base/settings.h"
#include "fixpoint/state.h"
#include "query/aggregates.h"
#include "scan/blocks.h"
#include "scan/dict.h"
#include "scan/ranked.h"
#include "scan/row_buffer.h"
#include "scan/row_bytes.h"

typedef struct Loader
{
	CqaScan *scan;
	StringInfoData bytes;
	CqaArena arena;
	CqaRowBuffer spoilers;	 /* the keys of the rows that failed */
	CqaBlockReader *counter; /* only for EXPLAIN ANALYZE */
} Loader;

static void
encode(CqaIdColumn *column, const CqaBatch *batch, const CqaSelection *selection,
	   bool insert, Size start)
{
	CQA_RESERVE(column->ids, column->capacity, start + batch->nrows);
	cqa_tuple_dict_encode(column->tuples, batch->columns, column->positions, selection,
						  (insert ? CQA_INSERT : 0) |
							  (column->is_pointer ? CQA_JOINING : 0),
						  column->ids + start);
}

/* A flag is a boolean, or 0 or 1 from a shard. */
static bool
flag_is_set(const CqaNodeState *state, const CqaBatch *batch, int row)
{
	const CqaVector *flags = &batch->columns[state->flag_position];

	return !flags->nulls[row] && DatumGetUInt8(flags->values[row]) != 0;
}

static bool
store_batch(const CqaBatch *batch, Loader *loader)
{
	CqaScan *scan = loader->scan;
	Size start = scan->nrows;
	CqaSelection all;
	ListCell *cell;

	cqa_select_all(&all, batch->nrows);
	foreach(cell, scan->columns)
		encode(lfirst(cell), batch, &all, true, start);
	foreach(cell, scan->states)
	{
		CqaNodeState *state = lfirst(cell);

		if (state->flag_position < 0)
			continue;
		CQA_RESERVE(state->passes, state->passes_capacity, start + batch->nrows);
		for (int row = 0; row < batch->nrows; row++)
			state->passes[start + row] = flag_is_set(state, batch, row);
	}
	for (int row = 0; row < batch->nrows && scan->bytes_positions != NIL; row++)
	{
		bytea *bytes = cqa_row_bytes(&loader->bytes, scan->relation, batch,
									 scan->bytes_positions, row);

		CQA_RESERVE(scan->row_bytes, scan->row_bytes_capacity, start + batch->nrows);
		scan->row_bytes[start + row] =
			cqa_arena_copy(&loader->arena, bytes, VARSIZE(bytes));
	}
	scan->nrows += batch->nrows;
	return true;
}

static void
apply_spoilers(Loader *loader, CqaNodeState *state)
{
	CqaIdColumn *block = state->scan->block;
	ListCell *cell;

	foreach(cell, loader->spoilers.batches)
	{
		CqaBatch *spoilers = lfirst(cell);
		CqaSelection all;

		cqa_select_all(&all, spoilers->nrows);
		encode(block, spoilers, &all, false, 0);
		cqa_spoil_blocks(state, block->ids, &all);
		cqa_budget_tick(0);
	}
	cqa_row_buffer_clear(&loader->spoilers);
}

/* Follows the pointers that are part of the key, or else the others. */
static void
follow_pointers(const CqaNodeState *state, const CqaBatch *batch, bool within_key,
				CqaSelection *alive, CqaSelection *failed)
{
	ListCell *cell;

	foreach(cell, state->children)
	{
		CqaNodeState *child = lfirst(cell);

		if (child->pointer_in_key != within_key)
			continue;
		encode(child->pointer, batch, alive, false, 0);
		cqa_follow_pointer(child, 0, alive, failed);
	}
}

static bool
fold_batch(const CqaBatch *batch, Loader *loader)
{
	CqaScan *scan = loader->scan;
	CqaNodeState *state = linitial(scan->states);
	uint32 own_blocks[CQA_BATCH_ROWS];
	CqaSelection alive;
	CqaSelection failed;
	int count;
	ListCell *cell;

	/* What fails by its key fails with its whole block, and can be forgotten. */
	cqa_select_all(&alive, batch->nrows);
	failed.count = 0;
	follow_pointers(state, batch, true, &alive, &failed);

	count = alive.count;
	alive.count = failed.count = 0;
	for (int i = 0; i < count; i++)
	{
		uint16 row = alive.rows[i];
		bool passes = state->flag_position < 0 || flag_is_set(state, batch, row);

		alive.rows[alive.count] = failed.rows[failed.count] = row;
		alive.count += passes;
		failed.count += !passes;
	}
	follow_pointers(state, batch, false, &alive, &failed);
	foreach(cell, scan->columns)
	{
		if (!((CqaIdColumn *) lfirst(cell))->is_pointer)
			encode(lfirst(cell), batch, &alive, true, 0);
	}
	for (int i = 0; i < alive.count && scan->block == NULL; i++)
		own_blocks[alive.rows[i]] = scan->nrows++;
	cqa_reserve_entries(state);
	cqa_fold_rows(state, 0, scan->block != NULL ? scan->block->ids : own_blocks,
				  &alive);
	/* The key leads the select list. */
	if (scan->block != NULL && scan->relation->can_conflict)
		cqa_row_buffer_add(&loader->spoilers, batch, scan->block->tuples->width,
						   &failed);
	return true;
}

static bool
take_batch(const CqaBatch *batch, void *argument)
{
	Loader *loader = argument;

	if (loader->counter != NULL)
		cqa_count_conflicts(loader->counter, batch);
	return loader->scan->stored ? store_batch(batch, loader)
								: fold_batch(batch, loader);
}

/*
 * A filter decides whether a row is good; it must not take the row out of its
 * block.  So it becomes a column.  Returns the conditions that can go in WHERE.
 */
static List *
add_flags(CqaScan *scan)
{
	List *where = NIL;
	ListCell *cell;

	foreach(cell, scan->states)
	{
		CqaNodeState *state = lfirst(cell);
		List *conditions;

		if (list_length(scan->states) == 1)
			where = cqa_block_conditions(state->node->atom,
										 !scan->relation->can_conflict, &conditions);
		else
			conditions = cqa_row_conditions(state->node->atom);
		state->flag_position = -1;
		if (conditions != NIL)
			state->flag_position = linitial_int(cqa_add_to_select_list(
				&scan->select_list,
				list_make1(scan->relation->sharded ? cqa_as_flag(conditions)
												   : make_ands_explicit(conditions))));
	}
	return where;
}

/*
 * Has each shard do what needs no other table.  It always merges the rows that
 * look alike.  For a lone node without children, it sends one row for each block
 * that passes and agrees, and none for the others.
 */
static CqaSelect *
sharded_scan(CqaScan *scan, List *where)
{
	CqaNodeState *state = linitial(scan->states);
	int nkeys = scan->block->tuples->width;
	bool whole_blocks = list_length(scan->states) == 1 && state->children == NIL &&
						cqa_have_extremes(list_copy_tail(scan->select_list, nkeys));
	int ngroups = whole_blocks ? nkeys : list_length(scan->select_list);
	List *having = NIL;
	CqaSelect *select;
	ListCell *cell;

	for_each_from(cell, scan->select_list, ngroups)
	{
		having = lappend(having, foreach_current_index(cell) == state->flag_position
									 ? cqa_all_rows_pass(lfirst(cell))
									 : cqa_all_rows_agree(lfirst(cell)));
		lfirst(cell) = cqa_extreme("min", lfirst(cell));
	}
	if (whole_blocks && state->flag_position == list_length(scan->select_list) - 1)
	{
		scan->select_list = list_delete_last(scan->select_list);
		state->flag_position = -1;
	}
	select = cqa_scan_of(scan->relation, scan->select_list, where);
	select->groups = list_truncate(list_copy(scan->select_list), ngroups);
	select->having = having;
	return select;
}

/* Unless the scan is stored, the children of its node must have been folded. */
void
cqa_load(CqaScan *scan)
{
	Loader loader = {scan};
	List *where = add_flags(scan);
	int guc_level = NewGUCNestLevel();
	CqaSelect *select;

	/* Grouping would merge rows that are equal but have different bytes. */
	if (scan->relation->sharded && scan->relation->can_conflict &&
		scan->bytes_positions == NIL)
	{
		select = sharded_scan(scan, where);
		/* Else postgres_fdw would rather fetch sorted rows, one shard at a time. */
		cqa_set_locally("cpu_tuple_cost", "0");
	}
	else
		select = cqa_scan_of(scan->relation, scan->select_list, where);

	if (cqa_counts != NULL && scan->relation->can_conflict)
		loader.counter = cqa_conflict_counter(scan->relation, scan->select_list);
	initStringInfo(&loader.bytes);
	cqa_budget_phase(psprintf("reading %s", scan->relation->name), "rows");
	cqa_stream_ranked(select, take_batch, &loader);
	AtEOXact_GUC(true, guc_level);
	apply_spoilers(&loader, linitial(scan->states));
	scan->loaded = true;
	cqa_release_dictionaries(scan);
}

/*
 * Applies the forward rule to a tree, leaves first, reading each relation when it is
 * first needed.  With chosen_only it runs on one repair, and so evaluates the query.
 */
void
cqa_forward(List *states, bool chosen_only)
{
	for (int i = list_length(states) - 1; i >= 0; i--)
	{
		CqaNodeState *state = list_nth(states, i);

		if (!state->scan->loaded)
			cqa_load(state->scan);
		if (!state->scan->stored)
			continue;
		cqa_budget_phase("applying the forward rule", "rows");
		cqa_fold_stored_rows(state, chosen_only ? state->scan->chosen : NULL);
	}
}
