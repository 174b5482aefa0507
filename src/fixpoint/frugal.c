/*
 * frugal.c
 *	  A counterexample from the paper's frugal repair.
 *
 * Under C2 the sets of nodes that the rows of one block satisfy form a chain.
 * The frugal repair keeps a row with the smallest, and falsifies the query if any
 * repair does.  Of its rows, only those are listed that it takes to lead each
 * possible witness astray.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "fixpoint/fixpoint.h"
#include "fixpoint/state.h"
#include "scan/dict.h"
#include "scan/row_bytes.h"

/* The rows that the frugal repair keeps of one relation. */
typedef struct Choice
{
	uint32 *row;  /* by block */
	bool *listed; /* by block; also set if there is nothing to choose */
} Choice;

typedef struct Explainer
{
	Choice **choices; /* by node */
	bool **possible;  /* by node and block: some rows make a tree from it */
	List *picks;
} Explainer;

static int
frugal_set_size(const CqaPropagation *propagation, List *states, const CqaScan *scan,
				uint32 row)
{
	int size = 0;
	ListCell *cell;

	foreach(cell, states)
	{
		CqaNodeState *state = lfirst(cell);

		size += state->scan == scan && cqa_row_satisfies(propagation, state, row);
	}
	return size;
}

static Choice *
frugal_repair(const CqaPropagation *propagation, List *states, CqaScan *scan)
{
	uint32 limit = cqa_block_limit(scan);
	Choice *choice = palloc(sizeof(Choice));

	choice->row =
		memset(cqa_alloc(limit, sizeof(uint32)), 0xFF, limit * sizeof(uint32));
	choice->listed = memset(cqa_alloc(limit, sizeof(bool)), true, limit * sizeof(bool));
	scan->chosen = cqa_alloc0(scan->nrows, sizeof(bool));
	for (uint32 row = 0; row < scan->nrows; row++)
	{
		uint32 block = cqa_block_of(scan, row);
		uint32 best = choice->row[block];

		CQA_TICK(row);
		if (best != CQA_NO_ID)
		{
			if (scan->row_bytes != NULL &&
				!cqa_same_row_bytes(scan->row_bytes[row], scan->row_bytes[best]))
				choice->listed[block] = false;
			if (frugal_set_size(propagation, states, scan, row) >=
				frugal_set_size(propagation, states, scan, best))
				continue;
			scan->chosen[best] = false;
		}
		choice->row[block] = row;
		scan->chosen[row] = true;
	}
	return choice;
}

static bool
row_is_possible(const Explainer *explainer, const CqaNodeState *state, uint32 row)
{
	ListCell *cell;

	foreach(cell, state->children)
	{
		CqaNodeState *child = lfirst(cell);
		uint32 block = child->pointer->ids[row];

		if (block == CQA_NO_ID || !explainer->possible[child->node->index][block])
			return false;
	}
	return cqa_row_passes(state, row);
}

static void
find_possible_blocks(Explainer *explainer, const CqaNodeState *state)
{
	bool *possible = cqa_alloc0(cqa_block_limit(state->scan), sizeof(bool));

	for (uint32 row = 0; row < state->scan->nrows; row++)
	{
		CQA_TICK(row);
		possible[cqa_block_of(state->scan, row)] |=
			row_is_possible(explainer, state, row);
	}
	explainer->possible[state->node->index] = possible;
}

/* Follows the frugal repair from a block, down to where it has no tree for the node. */
static void
lead_astray(Explainer *explainer, const CqaNodeState *state, uint32 block)
{
	Choice *choice = explainer->choices[state->node->index];
	uint32 row = choice->row[block];
	ListCell *cell;

	if (!choice->listed[block])
		explainer->picks = cqa_add_pick(explainer->picks, state->scan->relation,
										state->scan->row_bytes[row]);
	choice->listed[block] = true;
	if (!row_is_possible(explainer, state, row))
		return;
	foreach(cell, state->children)
	{
		CqaNodeState *child = lfirst(cell);

		if (!cqa_block_is_in(child, child->pointer->ids[row]))
		{
			lead_astray(explainer, child, child->pointer->ids[row]);
			return;
		}
	}
	elog(ERROR, "the frugal repair satisfies the query");
}

static List *
explain_failure(const CqaPropagation *propagation, List *states)
{
	int count = list_length(states);
	Explainer explainer = {palloc0(count * sizeof(Choice *)),
						   palloc(count * sizeof(bool *))};
	CqaNodeState *root = linitial(states);

	cqa_budget_phase("building the frugal repair", "rows");
	for (int y = count - 1; y >= 0; y--)
	{
		CqaNodeState *state = list_nth(states, y);

		for (int x = y + 1; x < count; x++)
		{
			if (((CqaNodeState *) list_nth(states, x))->scan == state->scan)
				explainer.choices[y] = explainer.choices[x];
		}
		if (explainer.choices[y] == NULL)
			explainer.choices[y] = frugal_repair(propagation, states, state->scan);
		find_possible_blocks(&explainer, state);
	}
	cqa_forward(states, true);
	for (uint32 block = 0; block < cqa_block_limit(root->scan); block++)
	{
		CQA_TICK(block);
		if (explainer.possible[0][block])
			lead_astray(&explainer, root, block);
	}
	return explainer.picks;
}

bool
cqa_frugal_repair(const CqaClassification *classification, List **picks)
{
	ListCell *cell;
	ListCell *state_cell;

	foreach(cell, cqa_make_node_states(classification, true))
	{
		CqaPropagation *propagation;
		bool certain;

		foreach(state_cell, (List *) lfirst(cell))
		{
			if (!((CqaNodeState *) lfirst(state_cell))->scan->loaded)
				cqa_load(((CqaNodeState *) lfirst(state_cell))->scan);
		}
		propagation = cqa_propagate_without_outputs(lfirst(cell), &certain);
		if (!certain)
		{
			*picks = explain_failure(propagation, lfirst(cell));
			return true;
		}
	}
	return false;
}
