/*
 * measures.c
 *	  Which outputs of a report are its measures.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"

#include "analyse/markers.h"
#include "analyse/measures.h"

/*
 * In the functions below, "levels" lists the queries around a node, the innermost
 * first.
 */

static bool output_is_measure(List *levels, const TargetEntry *output);

static bool
column_is_measure(List *levels, Query *subquery, AttrNumber number)
{
	ListCell *cell;

	foreach(cell, subquery->targetList)
	{
		TargetEntry *entry = lfirst(cell);

		if (!entry->resjunk && (number == 0 || entry->resno == number) &&
			output_is_measure(lcons(subquery, list_copy(levels)), entry))
			return true;
	}
	return false;
}

static bool
is_grouped_by(const Query *query, const Node *node)
{
	return list_member(get_sortgrouplist_exprs(query->groupClause, query->targetList),
					   node);
}

static bool
measure_walker(Node *node, List *levels)
{
	if (node == NULL || is_grouped_by(linitial(levels), node))
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Aggref) || IsA(node, WindowFunc))
		return true;
	if (IsA(node, GroupingFunc))
		return false;
	if (IsA(node, Var))
	{
		Var *var = (Var *) node;
		List *outer = list_copy_tail(levels, (int) var->varlevelsup);
		RangeTblEntry *rte = rt_fetch(var->varno, linitial_node(Query, outer)->rtable);

		if (rte->rtekind == RTE_JOIN)
			return measure_walker(var->varattno > 0
									  ? list_nth(rte->joinaliasvars, var->varattno - 1)
									  : (Node *) rte->joinaliasvars,
								  outer);
		return rte->rtekind == RTE_SUBQUERY &&
			   column_is_measure(outer, rte->subquery, var->varattno);
	}
	if (IsA(node, SubLink) && ((SubLink *) node)->subLinkType != EXISTS_SUBLINK &&
		column_is_measure(levels, (Query *) ((SubLink *) node)->subselect, 0))
		return true;
	return expression_tree_walker(node, measure_walker, levels);
}

static bool
output_is_measure(List *levels, const TargetEntry *output)
{
	Query *query = linitial(levels);
	ListCell *cell;

	check_stack_depth();

	/* The result of a question with markers is the same in every repair. */
	if (cqa_has_marker(query->targetList))
		return false;
	if (query->setOperations == NULL)
		return measure_walker((Node *) output->expr, levels);
	foreach(cell, query->rtable)
	{
		RangeTblEntry *rte = lfirst(cell);

		if (rte->rtekind == RTE_SUBQUERY &&
			column_is_measure(levels, rte->subquery, output->resno))
			return true;
	}
	return false;
}

bool
cqa_is_measure(Query *query, const TargetEntry *output)
{
	return output_is_measure(list_make1(query), output);
}
