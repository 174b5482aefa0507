/*
 * anti_join.c
 *	  Keeping the rows that meet nothing in a step.
 *
 * PostgreSQL runs an anti-join in parallel, and it does not matter how often the step
 * repeats a row.  So a chain of them needs no grouping at all.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "base/equality.h"
#include "rewrite/anti_join.h"

void
cqa_anti_join(CqaSelect *select, CqaStep *step, List *bindings)
{
	List *equalities = cqa_join_step(select, step, &bindings);
	CqaRange *range = llast(select->from);
	Expr *column = cqa_strip_relabel(linitial(linitial_node(OpExpr, equalities)->args));

	step->select->distinct = false;
	range->link = CQA_LEFT_JOIN;
	range->on = equalities;
	select->where = lappend(select->where, cqa_make_null_test(column, IS_NULL));
}

/*
 * Where two columns have as many values, the planner expects one row of their
 * anti-join, and would choose a nested loop for the next.  It has no statistics for
 * COALESCE(column), and then expects half of the rows or more.
 */
static void
hide_statistics(CqaRange *joined)
{
	ListCell *cell;

	foreach(cell, joined->on)
	{
		List *operands = lfirst_node(OpExpr, cell)->args;
		CoalesceExpr *same = makeNode(CoalesceExpr);

		same->coalescetype = exprType(lsecond(operands));
		same->coalescecollid = exprCollation(lsecond(operands));
		same->args = list_make1(lsecond(operands));
		same->location = -1;
		lsecond(operands) = same;
	}
}

/* For a SELECT whose last item is an anti-join with the step. */
static void
extend_chain(CqaWriter *writer, CqaSelect *select, CqaStep *step)
{
	CqaSelect *keys = step->select;
	CqaSelect *failing = keys->except;
	List *bindings = NIL;
	const char *name;
	ListCell *variable;
	ListCell *value;

	hide_statistics(llast(select->from));
	if (step->linked == NULL)
		return;
	extend_chain(writer, failing, step->linked);
	forboth(variable, step->variables, value, keys->outputs)
		bindings = cqa_bind(bindings, lfirst(variable), lfirst(value));
	name = psprintf("%s_failing", ((CqaRange *) linitial(keys->from))->alias);
	keys->except = NULL;
	cqa_anti_join(
		keys, cqa_make_step(writer, name, failing, step->variables, failing->outputs),
		bindings);
	hide_statistics(llast(keys->from));
}

void
cqa_anti_join_links(CqaWriter *writer, CqaSelect *select, CqaStep *step, List *bindings)
{
	cqa_anti_join(select, step, bindings);
	extend_chain(writer, select, step);
}
