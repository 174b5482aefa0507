/*
 * forward.c
 *	  The forward rule, leaves first, for all answers at once.
 *
 * A row points at one block per child, and a block is in for at most one tuple
 * of outputs: the one on which all its rows agree.  So an entry per block holds
 * all that there is to know, and each row is looked at once.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "fixpoint/state.h"
#include "scan/dict.h"

#define SWEEP_ROWS 100000

static inline uint32 *
entry_of(const CqaNodeState *state, uint32 block)
{
	return state->entries + (Size) block * state->stride;
}

/* Later scans can number more values, which are no block of this node. */
static inline bool
has_entry(const CqaNodeState *state, uint32 block)
{
	return ((Size) block + 1) * state->stride <= state->entries_capacity;
}

void
cqa_reserve_entries(CqaNodeState *state)
{
	CQA_RESERVE(state->entries, state->entries_capacity,
				(Size) cqa_block_limit(state->scan) * state->stride);
}

bool
cqa_block_is_in(const CqaNodeState *state, uint32 block)
{
	return block != CQA_NO_ID && has_entry(state, block) &&
		   entry_of(state, block)[0] >= CQA_ENTRY_FIRST_ID;
}

static void
prefetch_entries(const CqaNodeState *state, const uint32 *blocks,
				 const CqaSelection *selection)
{
	for (int i = 0; i < selection->count; i++)
	{
		uint32 block = blocks[selection->rows[i]];

		cqa_prefetch(has_entry(state, block) ? entry_of(state, block) : NULL);
	}
}

/* Moves the rows that point at no block that is in for the child to "failed". */
void
cqa_follow_pointer(const CqaNodeState *child, Size start, CqaSelection *alive,
				   CqaSelection *failed)
{
	const uint32 *pointers = child->pointer->ids + start;
	int kept = 0;

	prefetch_entries(child, pointers, alive);
	for (int i = 0; i < alive->count; i++)
	{
		uint16 row = alive->rows[i];
		bool in = cqa_block_is_in(child, pointers[row]);

		alive->rows[kept] = failed->rows[failed->count] = row;
		kept += in;
		failed->count += !in;
	}
	alive->count = kept;
}

/* The outputs that a row yields; false if two places disagree on a variable. */
static inline bool
outputs_of_row(const CqaNodeState *state, Size row, uint32 *tuple)
{
	int filled = list_length(state->outputs);
	bool agree = true;
	ListCell *cell;

	tuple[0] = CQA_ENTRY_FIRST_ID;
	foreach(cell, state->outputs)
		tuple[foreach_current_index(cell)] =
			((CqaIdColumn *) lfirst(cell))->ids[row] + CQA_ENTRY_FIRST_ID;
	foreach(cell, state->children)
	{
		CqaNodeState *child = lfirst(cell);

		Assert(cqa_block_is_in(child, child->pointer->ids[row]));

		/* A child's new variables take the next slots, in order. */
		for (int i = 0; i < list_length(child->fields); i++)
		{
			uint32 value = entry_of(child, child->pointer->ids[row])[i];

			if (child->slot_in_parent[i] == filled)
				tuple[filled++] = value;
			else
				agree &= tuple[child->slot_in_parent[i]] == value;
		}
	}
	return agree;
}

/* For rows that meet the conditions and whose pointers have been followed. */
void
cqa_fold_rows(CqaNodeState *state, Size start, const uint32 *blocks,
			  const CqaSelection *selection)
{
	uint32 *tuple = palloc(state->stride * sizeof(uint32));

	prefetch_entries(state, blocks, selection);
	for (int i = 0; i < selection->count; i++)
	{
		int row = selection->rows[i];
		uint32 *entry = entry_of(state, blocks[row]);
		bool first = entry[0] == CQA_ENTRY_EMPTY;
		bool agree = outputs_of_row(state, start + row, tuple);

		for (int c = 0; c < state->stride; c++)
		{
			agree &= first | state->is_spelling[c] | (entry[c] == tuple[c]);
			entry[c] = tuple[c];
		}
		if (!agree)
			entry[0] = CQA_ENTRY_SPOILED;
	}
	pfree(tuple);
}

void
cqa_spoil_blocks(CqaNodeState *state, const uint32 *blocks,
				 const CqaSelection *selection)
{
	for (int i = 0; i < selection->count; i++)
	{
		uint32 block = blocks[selection->rows[i]];

		if (block != CQA_NO_ID && has_entry(state, block))
			entry_of(state, block)[0] = CQA_ENTRY_SPOILED;
	}
}

/* Folds all rows of a stored scan or, if "chosen" is given, just those. */
void
cqa_fold_stored_rows(CqaNodeState *state, const bool *chosen)
{
	CqaScan *scan = state->scan;
	ListCell *cell;

	cqa_reserve_entries(state);
	if (state->entries != NULL)
		memset(state->entries, CQA_ENTRY_EMPTY,
			   state->entries_capacity * sizeof(uint32));
	for (Size start = 0; start < scan->nrows; start += CQA_BATCH_ROWS)
	{
		int count = (int) Min(scan->nrows - start, CQA_BATCH_ROWS);
		uint32 blocks[CQA_BATCH_ROWS];
		CqaSelection alive;
		CqaSelection failed;

		alive.count = failed.count = 0;
		for (int row = 0; row < count; row++)
		{
			bool counts = chosen == NULL || chosen[start + row];
			bool passes = cqa_row_passes(state, start + row);

			blocks[row] = cqa_block_of(scan, start + row);
			alive.rows[alive.count] = failed.rows[failed.count] = (uint16) row;
			alive.count += counts & passes;
			failed.count += counts & !passes;
		}
		foreach(cell, state->children)
			cqa_follow_pointer(lfirst(cell), start, &alive, &failed);
		cqa_fold_rows(state, start, blocks, &alive);
		cqa_spoil_blocks(state, blocks, &failed);
		cqa_budget_tick(count);
	}
}

/* Adds to the table the new outputs of the blocks that are in for the root. */
void
cqa_collect_answers(const CqaNodeState *root, CqaTable *table, bool certain)
{
	uint32 limit = cqa_block_limit(root->scan);
	Size next_sweep = 0;

	for (uint32 block = 0; block < limit && (table->width > 0 || table->nrows == 0);
		 block++)
	{
		uint32 *row;
		bool joinable = true;

		CQA_TICK(block);
		if (!cqa_block_is_in(root, block))
			continue;
		row = cqa_table_append(table, certain);
		for (int c = 0; c < table->width; c++)
		{
			row[c] = entry_of(root, block)[c] - CQA_ENTRY_FIRST_ID;
			joinable &= row[c] != CQA_NULL_ID || !bms_is_member(c, root->not_null);
		}
		table->nrows -= !joinable;
		/* Many blocks may give few answers. */
		if (table->nrows > next_sweep + SWEEP_ROWS)
		{
			cqa_table_remove_duplicates(table);
			next_sweep = (Size) table->nrows * 4;
		}
	}
	cqa_table_remove_duplicates(table);
}
