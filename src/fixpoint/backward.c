/*
 * backward.c
 *	  The least fixpoint of the forward and backward rules, by propagation.
 *
 * Each block counts its rows that do not yet satisfy a node.  At zero the block
 * is in, and the rows that point at it are tried again.  A row is thus tried once
 * per child, and the work is linear however long the chain of deductions.
 *
 * What holds whatever the answer is computed once.  Each candidate answer then
 * starts from that, and is undone afterwards.  It is seeded at the node where the
 * fewest rows have its values.  Every proof uses that node, so it and its
 * ancestors are driven upwards from the seeds.  The other nodes could have many
 * matching rows, so they are lazy: a block of theirs is examined only when a row
 * asks for it, and only the rows that asked are told.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/lists.h"
#include "fixpoint/state.h"
#include "scan/dict.h"

/* How far the rules have come for one node. */
typedef struct Progress
{
	CqaNodeState *state;
	struct Progress *parent;
	List *children;
	List *above; /* nodes with a backward rule to this one */
	List *below;

	bool *satisfied; /* by row */
	uint32 *missing; /* by block; never zero for an id that has no rows */
	bool started;	 /* before that, it need not hear of blocks that come in */
	CqaIndex *parent_rows;

	int *slots;		 /* where its own outputs are in a candidate */
	CqaIndex *seeds; /* its rows, by those outputs */
	uint32 *seed_of; /* by candidate */
	bool varies;	 /* from one candidate to the next */
	bool lazy;
	CqaIndex *rows_of_block;
	uint32 *waiting; /* by block: the latest of its waiters, counted from 1 */
} Progress;

typedef struct Entry
{
	Progress *progress;
	uint32 id; /* a row or a block */
	uint32 link;
} Entry;

typedef struct Stack
{
	Entry *entries;
	Size count;
	Size capacity;
} Stack;

struct CqaPropagation
{
	Progress *nodes;
	int count;
	const uint32 *candidate; /* NULL while no output matches anything */
	bool reached_root;
	uint32 steps;

	Stack entered;	/* blocks that came in, whose parents are yet to hear of it */
	Stack demanded; /* lazy blocks yet to be examined */
	Stack waiters;	/* rows of the parent of a lazy node, linked by block */
	Stack trail;	/* rows satisfied for this candidate */
};

static inline void
push(Stack *stack, Progress *progress, uint32 id, uint32 link)
{
	CQA_RESERVE(stack->entries, stack->capacity, stack->count + 1);
	stack->entries[stack->count++] = (Entry){progress, id, link};
}

static inline void
satisfy(CqaPropagation *propagation, Progress *progress, uint32 row)
{
	uint32 block = cqa_block_of(progress->state->scan, row);

	if (progress->satisfied[row])
		return;
	/* The row was still counted among those that its block is missing. */
	Assert(progress->missing[block] > 0);
	progress->satisfied[row] = true;
	if (propagation->candidate != NULL)
		push(&propagation->trail, progress, row, block);
	if (--progress->missing[block] > 0)
		return;
	if (progress->parent == NULL)
		propagation->reached_root = true;
	else if (progress->parent->started &&
			 (propagation->candidate != NULL || progress->parent->state->fields == NIL))
		push(&propagation->entered, progress, block, 0);
}

static void
wait_for(CqaPropagation *propagation, Progress *child, uint32 block, uint32 row)
{
	Assert(child->lazy && propagation->candidate != NULL);
	if (child->waiting[block] == 0)
		push(&propagation->demanded, child, block, 0);
	push(&propagation->waiters, child, row, child->waiting[block]);
	child->waiting[block] = (uint32) propagation->waiters.count;
}

static void
try_row(CqaPropagation *propagation, Progress *progress, uint32 row)
{
	ListCell *cell;

	CQA_TICK(propagation->steps++);
	if (progress->satisfied[row] || !cqa_row_passes(progress->state, row))
		return;
	for (int i = 0; i < progress->state->ncompared; i++)
	{
		if (((CqaIdColumn *) list_nth(progress->state->outputs, i))->ids[row] !=
			propagation->candidate[progress->slots[i]])
			return;
	}
	foreach(cell, progress->children)
	{
		Progress *child = lfirst(cell);
		uint32 block = child->state->pointer->ids[row];

		if (block == CQA_NO_ID)
			return;
		if (child->missing[block] > 0)
		{
			if (child->lazy)
				wait_for(propagation, child, block, row);
			return;
		}
	}

	/* The forward rule, then the backward rule. */
	satisfy(propagation, progress, row);
	foreach(cell, progress->below)
		satisfy(propagation, lfirst(cell), row);
}

static void
try_rows(CqaPropagation *propagation, Progress *progress, const CqaIndex *index,
		 uint32 id)
{
	for (uint32 i = index->first[id];
		 i < index->first[id + 1] && !propagation->reached_root; i++)
		try_row(propagation, progress, index->rows[i]);
}

static void
tell_parent(CqaPropagation *propagation, Progress *progress, uint32 block)
{
	CqaNodeState *state = progress->state;

	Assert(progress->missing[block] == 0);
	if (progress->lazy)
	{
		for (uint32 i = progress->waiting[block]; i > 0;
			 i = propagation->waiters.entries[i - 1].link)
			try_row(propagation, progress->parent,
					propagation->waiters.entries[i - 1].id);
		return;
	}
	if (progress->parent_rows == NULL)
		progress->parent_rows =
			cqa_index_create(state->pointer->ids, state->parent->scan->nrows,
							 cqa_block_limit(state->scan));
	try_rows(propagation, progress->parent, progress->parent_rows, block);
}

static void
examine(CqaPropagation *propagation, Progress *progress, uint32 block)
{
	CqaIndex *rows = progress->rows_of_block;
	ListCell *cell;

	try_rows(propagation, progress, rows, block);
	foreach(cell, progress->above)
	{
		if (((Progress *) lfirst(cell))->lazy)
			try_rows(propagation, lfirst(cell), rows, block);
	}
}

static void
propagate(CqaPropagation *propagation)
{
	while (!propagation->reached_root)
	{
		Entry entry;

		if (propagation->entered.count > 0)
		{
			entry = propagation->entered.entries[--propagation->entered.count];
			tell_parent(propagation, entry.progress, entry.id);
		}
		else if (propagation->demanded.count > 0)
		{
			entry = propagation->demanded.entries[--propagation->demanded.count];
			examine(propagation, entry.progress, entry.id);
		}
		else
			break;
	}
}

static void
count_rows(Progress *progress)
{
	CqaScan *scan = progress->state->scan;
	uint32 limit = cqa_block_limit(scan);

	progress->satisfied = cqa_alloc0(scan->nrows, sizeof(bool));
	progress->missing = cqa_alloc0(limit, sizeof(uint32));
	for (uint32 row = 0; row < scan->nrows; row++)
	{
		CQA_TICK(row);
		progress->missing[cqa_block_of(scan, row)]++;
	}
	for (uint32 block = 0; block < limit; block++)
		progress->missing[block] = Max(progress->missing[block], 1);
}

static CqaPropagation *
make_propagation(List *states)
{
	CqaPropagation *propagation = palloc0(sizeof(CqaPropagation));

	propagation->count = list_length(states);
	propagation->nodes = palloc0(propagation->count * sizeof(Progress));
	for (int y = 0; y < propagation->count; y++)
	{
		Progress *progress = &propagation->nodes[y];

		progress->state = list_nth(states, y);
		count_rows(progress);
		if (y > 0)
		{
			progress->parent =
				&propagation->nodes[progress->state->parent->node->index];
			progress->parent->children = lappend(progress->parent->children, progress);
		}
		for (int x = 0; x < y; x++)
		{
			Progress *ancestor = &propagation->nodes[x];

			if (!cqa_has_backward_rule(ancestor->state->node, progress->state->node))
				continue;
			progress->above = lappend(progress->above, ancestor);
			ancestor->below = lappend(ancestor->below, progress);
		}
	}
	return propagation;
}

/* The whole fixpoint of a Boolean tree, unless it reaches the root first. */
CqaPropagation *
cqa_propagate_without_outputs(List *states, bool *reached_root)
{
	CqaPropagation *propagation;

	cqa_budget_phase("applying the backward rule", "rows");
	propagation = make_propagation(states);
	for (int y = propagation->count - 1; y >= 0; y--)
	{
		Progress *progress = &propagation->nodes[y];
		uint32 nrows =
			progress->state->fields == NIL ? progress->state->scan->nrows : 0;

		progress->started = true;
		for (uint32 row = 0; row < nrows && !propagation->reached_root; row++)
			try_row(propagation, progress, row);
		propagate(propagation);
	}
	*reached_root = propagation->reached_root;
	return propagation;
}

bool
cqa_row_satisfies(const CqaPropagation *propagation, const CqaNodeState *state,
				  uint32 row)
{
	return propagation->nodes[state->node->index].satisfied[row];
}

static bool
any_varies(List *nodes)
{
	ListCell *cell;

	foreach(cell, nodes)
	{
		if (((Progress *) lfirst(cell))->varies)
			return true;
	}
	return false;
}

static void
find_what_varies(CqaPropagation *propagation)
{
	for (bool grew = true; grew;)
	{
		grew = false;
		for (int y = 0; y < propagation->count; y++)
		{
			Progress *progress = &propagation->nodes[y];

			if (!progress->varies &&
				(progress->state->outputs != NIL || any_varies(progress->children) ||
				 any_varies(progress->above)))
				grew = progress->varies = true;
		}
	}
}

/* Groups the node's rows by its own outputs, and finds each candidate's group. */
static void
index_seeds(Progress *progress, const CqaTable *table)
{
	CqaNodeState *state = progress->state;
	int width = state->ncompared;
	CqaTupleDict *tuples =
		cqa_tuple_dict_create(list_truncate(list_copy(state->dicts), width));
	const uint32 **columns = palloc(width * sizeof(uint32 *));
	uint32 *ids;

	progress->slots = palloc(width * sizeof(int));
	for (int i = 0; i < width; i++)
	{
		progress->slots[i] =
			cqa_position_of_int(table->fields, list_nth_int(state->fields, i));
		columns[i] = table->cells + progress->slots[i];
	}
	progress->seed_of =
		cqa_tuple_dict_combine(tuples, columns, table->width + 1, table->nrows, true);
	for (int i = 0; i < width; i++)
		columns[i] = ((CqaIdColumn *) list_nth(state->outputs, i))->ids;
	ids = cqa_tuple_dict_combine(tuples, columns, 1, state->scan->nrows, false);
	progress->seeds =
		cqa_index_create(ids, state->scan->nrows, cqa_tuple_dict_limit(tuples));
	pfree(ids);
}

static Progress *
fewest_seeds(const CqaPropagation *propagation, uint32 candidate)
{
	Progress *best = NULL;
	uint32 fewest = PG_UINT32_MAX;

	for (int y = 0; y < propagation->count; y++)
	{
		Progress *progress = &propagation->nodes[y];
		const uint32 *first;

		if (progress->seeds == NULL)
			continue;
		first = &progress->seeds->first[progress->seed_of[candidate]];
		if (best == NULL || first[1] - first[0] < fewest)
		{
			best = progress;
			fewest = first[1] - first[0];
		}
	}
	return best;
}

static void
drive_from(CqaPropagation *propagation, const Progress *seeded)
{
	for (int y = 0; y < propagation->count; y++)
	{
		Progress *progress = &propagation->nodes[y];

		progress->lazy = progress->varies && progress != seeded &&
						 !cqa_is_ancestor(progress->state->node, seeded->state->node);
		if (progress->lazy && progress->waiting == NULL)
		{
			CqaScan *scan = progress->state->scan;

			progress->waiting = cqa_alloc0(cqa_block_limit(scan), sizeof(uint32));
			progress->rows_of_block =
				cqa_index_create(scan->block->ids, scan->nrows, cqa_block_limit(scan));
		}
	}
}

static void
undo(CqaPropagation *propagation)
{
	for (Size i = 0; i < propagation->trail.count; i++)
	{
		Entry entry = propagation->trail.entries[i];

		entry.progress->satisfied[entry.id] = false;
		entry.progress->missing[entry.link]++;
	}
	for (Size i = 0; i < propagation->waiters.count; i++)
	{
		Entry entry = propagation->waiters.entries[i];

		entry.progress->waiting[entry.progress->state->pointer->ids[entry.id]] = 0;
	}
	propagation->trail.count = propagation->waiters.count = 0;
	propagation->entered.count = propagation->demanded.count = 0;
	propagation->reached_root = false;
}

/* Sets the flag of each row of the table. */
void
cqa_decide_candidates(CqaPropagation *propagation, CqaTable *table)
{
	find_what_varies(propagation);
	for (int y = 0; y < propagation->count; y++)
	{
		if (propagation->nodes[y].state->outputs != NIL)
			index_seeds(&propagation->nodes[y], table);
	}
	for (uint32 i = 0; i < table->nrows; i++)
	{
		uint32 *candidate = cqa_table_row(table, i);
		Progress *seeded = fewest_seeds(propagation, i);

		propagation->candidate = candidate;
		drive_from(propagation, seeded);
		for (uint32 s = seeded->seeds->first[seeded->seed_of[i]];
			 s < seeded->seeds->first[seeded->seed_of[i] + 1] &&
			 !propagation->reached_root;
			 s++)
		{
			try_row(propagation, seeded, seeded->seeds->rows[s]);
			propagate(propagation);
		}
		candidate[table->width] = propagation->reached_root;
		undo(propagation);
	}
}
