/*
 * walk.c
 *	  Searches through queries and expressions, subqueries included.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"

#include "base/compat.h"
#include "base/walk.h"

typedef struct RelationSearch
{
	CqaRelationTest test;
	void *argument;
} RelationSearch;

static bool
relation_walker(Node *node, RelationSearch *search)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, RangeTblEntry))
	{
		RangeTblEntry *rte = (RangeTblEntry *) node;

		/* A stored view can list itself, outside FROM, as OLD and NEW. */
		return rte->rtekind == RTE_RELATION && rte->inFromCl &&
			   search->test(rte, search->argument);
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, relation_walker, search,
								 QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, relation_walker, search);
}

bool
cqa_any_relation(Node *node, CqaRelationTest test, void *argument)
{
	RelationSearch search = {test, argument};

	return relation_walker(node, &search);
}

bool
cqa_exceeds_nodes(Node *node, int *allowance)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	*allowance -= IsA(node, Query) ? 40 : 1;
	if (*allowance < 0)
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, cqa_exceeds_nodes, allowance, 0);
	return expression_tree_walker(node, cqa_exceeds_nodes, allowance);
}

static bool
reads_outer_query(Node *node, int *depth)
{
	bool result;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return (int) ((Var *) node)->varlevelsup >= *depth;
	if (!IsA(node, Query))
		return expression_tree_walker(node, reads_outer_query, depth);
	++*depth;
	result = query_tree_walker((Query *) node, reads_outer_query, depth, 0);
	--*depth;
	return result;
}

bool
cqa_reads_outer_query(Query *query)
{
	int depth = 0;

	return reads_outer_query((Node *) query, &depth);
}

static void
mark_nullable(Var *var, Node *tree)
{
	JoinExpr *join = (JoinExpr *) tree;
	ListCell *cell;

	check_stack_depth();
	if (IsA(tree, FromExpr))
	{
		foreach(cell, ((FromExpr *) tree)->fromlist)
			mark_nullable(var, lfirst(cell));
	}
	else if (IsA(tree, JoinExpr) &&
			 bms_is_member(var->varno, cqa_relids_in_jointree(tree)))
	{
		bool on_right = bms_is_member(var->varno, cqa_relids_in_jointree(join->rarg));

		if (join->jointype == JOIN_FULL ||
			join->jointype == (on_right ? JOIN_LEFT : JOIN_RIGHT))
			cqa_mark_nulled_by(var, join->rtindex);
		mark_nullable(var, on_right ? join->rarg : join->larg);
	}
}

void
cqa_mark_nullable(Node *expr, Node *jointree)
{
	ListCell *cell;

	foreach(cell, pull_vars_of_level(expr, 0))
		mark_nullable(lfirst_node(Var, cell), jointree);
}

Query *
cqa_query_of_entry(RangeTblEntry *rte)
{
	Query *query = makeNode(Query);
	RangeTblRef *reference = makeNode(RangeTblRef);
	List *columns;
	ListCell *cell;

	reference->rtindex = 1;
	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->rtable = list_make1(rte);
	query->jointree = makeFromExpr(list_make1(reference), NULL);
	expandRTE(rte, 1, 0, -1, true, NULL, &columns);
	foreach(cell, columns)
	{
		int number = foreach_current_index(cell) + 1;

		query->targetList = lappend(
			query->targetList, makeTargetEntry(lfirst(cell), (AttrNumber) number,
											   psprintf("column%d", number), false));
	}
	query->hasSubLinks = checkExprHasSubLink(
		(Node *) list_make3(rte->functions, rte->tablefunc, rte->values_lists));
	return query;
}

bool
cqa_is_never_run(const Node *node)
{
	const CommonTableExpr *with = (const CommonTableExpr *) node;

	return IsA(node, CommonTableExpr) && with->cterefcount == 0 &&
		   castNode(Query, with->ctequery)->commandType == CMD_SELECT;
}
