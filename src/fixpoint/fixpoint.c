/*
 * fixpoint.c
 *	  Runs the rules on each tree, and joins the trees' answers.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "fixpoint/fixpoint.h"
#include "fixpoint/state.h"

bool
cqa_fixpoint_is_exact(const CqaClassification *classification)
{
	ListCell *cell;

	foreach(cell, classification->components)
	{
		CqaTree *tree = ((CqaComponent *) lfirst(cell))->tree;

		if (tree == NULL || !tree->c2)
			return false;
	}
	return classification->query->obstacle == NULL &&
		   list_length(classification->query->branches) <= 1;
}

static void
choose_first_rows(CqaScan *scan)
{
	bool *seen = cqa_alloc0(cqa_block_limit(scan), sizeof(bool));

	scan->chosen = cqa_alloc(scan->nrows, sizeof(bool));
	for (uint32 row = 0; row < scan->nrows; row++)
	{
		CQA_TICK(row);
		scan->chosen[row] = !seen[cqa_block_of(scan, row)];
		seen[cqa_block_of(scan, row)] = true;
	}
	pfree(seen);
}

/*
 * A certain answer is an answer in any one repair, which has at most one per
 * block.  Moves those that the forward rule has not proven to a table of their own.
 */
static CqaTable *
find_candidates(List *states, CqaTable *answers)
{
	CqaTable *candidates = cqa_table_create(answers->fields, answers->dicts);
	ListCell *cell;

	foreach(cell, states)
	{
		if (((CqaNodeState *) lfirst(cell))->scan->chosen == NULL)
			choose_first_rows(((CqaNodeState *) lfirst(cell))->scan);
	}
	cqa_forward(states, true);
	cqa_collect_answers(linitial(states), answers, false);
	while (answers->nrows > 0 &&
		   !cqa_table_row(answers, answers->nrows - 1)[answers->width])
		memcpy(cqa_table_append(candidates, false),
			   cqa_table_row(answers, --answers->nrows),
			   answers->width * sizeof(uint32));
	return candidates;
}

static void
add_backward_answers(List *states, CqaTable *answers)
{
	CqaTable *candidates;
	bool certain = answers->nrows > 0;

	if (answers->width == 0)
	{
		if (!certain)
			(void) cqa_propagate_without_outputs(states, &certain);
		if (certain && answers->nrows == 0)
			(void) cqa_table_append(answers, true);
		return;
	}
	candidates = find_candidates(states, answers);
	if (candidates->nrows == 0)
		return;
	cqa_decide_candidates(cqa_propagate_without_outputs(states, &certain), candidates);
	cqa_table_keep_certain(candidates);
	for (uint32 i = 0; i < candidates->nrows; i++)
		memcpy(cqa_table_append(answers, true), cqa_table_row(candidates, i),
			   answers->width * sizeof(uint32));
}

static CqaTable *
tree_answers(List *states)
{
	CqaNodeState *root = linitial(states);
	CqaTable *answers = cqa_table_create(root->fields, root->dicts);

	/* Without C2 the rules are not exact. */
	Assert(root->tree->c2);
	cqa_forward(states, false);
	cqa_collect_answers(root, answers, true);
	if (!root->tree->c1)
		add_backward_answers(states, answers);
	return answers;
}

CqaTable *
cqa_fixpoint(const CqaClassification *classification)
{
	List *tables = NIL;
	ListCell *cell;

	foreach(cell, cqa_make_node_states(classification, false))
	{
		CqaTable *answers = tree_answers(lfirst(cell));

		if (answers->nrows == 0)
			return answers;
		tables = lappend(tables, answers);
	}
	return cqa_table_join(tables);
}
