/*
 * detach.c
 *	  Takes a SELECT out of a statement that has reached the planner.
 *
 * By then the rewriter has expanded its views and added the conditions of row security.
 * Both are undone here: a view with a key must stay one relation, and cqa's own scans
 * go through the rewriter again.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_target.h"
#include "rewrite/rewriteManip.h"

#include "analyse/detach.h"
#include "analyse/inline.h"
#include "base/compat.h"
#include "base/errors.h"
#include "base/lists.h"

static bool
undo_rewriting(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, RangeTblEntry))
	{
		RangeTblEntry *rte = (RangeTblEntry *) node;

		if (OidIsValid(cqa_expanded_view(rte)))
			cqa_collapse_view(rte);
		rte->securityQuals = NIL;
		return false;
	}
	if (IsA(node, Query))
	{
		(void) query_tree_walker((Query *) node, undo_rewriting, NULL,
								 QTW_EXAMINE_RTES_BEFORE);
		((Query *) node)->hasRowSecurity = false;
		cqa_check_as_caller((Query *) node);
		return false;
	}

	/* These two have been turned into ordinary columns, which must not happen twice. */
	if (IsA(node, CommonTableExpr))
	{
		((CommonTableExpr *) node)->search_clause = NULL;
		((CommonTableExpr *) node)->cycle_clause = NULL;
	}
	return expression_tree_walker(node, undo_rewriting, NULL);
}

typedef struct Outside
{
	int depth;
	bool has_with_query;
	List **values;
} Outside;

static bool
find_outer_with_queries(Node *node, Outside *outside)
{
	RangeTblEntry *rte = (RangeTblEntry *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
	{
		outside->depth++;
		(void) query_tree_walker((Query *) node, find_outer_with_queries, outside,
								 QTW_EXAMINE_RTES_BEFORE);
		outside->depth--;
		return false;
	}
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, find_outer_with_queries, outside);
	if (rte->rtekind != RTE_CTE || (int) rte->ctelevelsup < outside->depth)
		return false;
	if (rte->self_reference)
		cqa_refuse("markers in the recursive part of a WITH query", NULL);
	outside->has_with_query = true;
	return false;
}

/* Each outer query is played by one that has nothing but its WITH. */
static void
inline_outer_with_queries(Query *query, List *outer)
{
	Query *around = query;
	ListCell *cell;

	foreach(cell, outer)
	{
		RangeTblEntry *rte = makeNode(RangeTblEntry);

		rte->rtekind = RTE_SUBQUERY;
		rte->subquery = around;
		around = makeNode(Query);
		around->rtable = list_make1(rte);
		around->cteList = copyObjectImpl(lfirst_node(Query, cell)->cteList);
	}
	(void) undo_rewriting((Node *) around, NULL);
	cqa_inline_ctes(around);
}

Expr *
cqa_parameter_for(Expr *value, List **values)
{
	Param *param = makeNode(Param);

	param->paramkind = PARAM_EXTERN;
	param->paramid =
		linitial_int(cqa_add_to_select_list(values, list_make1(value))) + 1;
	param->paramtype = exprType((Node *) value);
	param->paramtypmod = exprTypmod((Node *) value);
	param->paramcollid = exprCollation((Node *) value);
	param->location = -1;
	return (Expr *) param;
}

static bool
comes_from_outside(const Node *node, int depth)
{
	switch (nodeTag(node))
	{
		case T_Var:
			return (int) ((const Var *) node)->varlevelsup >= depth;
		case T_Aggref:
			return (int) ((const Aggref *) node)->agglevelsup >= depth;
		case T_GroupingFunc:
			return (int) ((const GroupingFunc *) node)->agglevelsup >= depth;
		case T_PlaceHolderVar:
			return true;
		case T_Param:
			return ((const Param *) node)->paramkind == PARAM_EXTERN;
		default:
			return false;
	}
}

static Node *
make_parameters(Node *node, Outside *outside)
{
	if (node == NULL)
		return NULL;
	if (comes_from_outside(node, outside->depth))
	{
		node = copyObjectImpl(node);
		IncrementVarSublevelsUp(node, 1 - outside->depth, 0);
		return (Node *) cqa_parameter_for((Expr *) node, outside->values);
	}
	if (!IsA(node, Query))
		return expression_tree_mutator(node, make_parameters, outside);
	outside->depth++;
	node = (Node *) query_tree_mutator((Query *) node, make_parameters, outside, 0);
	outside->depth--;
	return node;
}

Query *
cqa_detach(const Query *query, List *outer, List **values)
{
	Query *copy = copyObjectImpl(query);
	Outside outside = {.values = values};

	(void) undo_rewriting((Node *) copy, NULL);
	(void) find_outer_with_queries((Node *) copy, &outside);
	if (outside.has_with_query && outer == NIL)
		cqa_refuse("a WITH query from outside the query", NULL);
	if (outside.has_with_query)
		inline_outer_with_queries(copy, outer);

	/*
	 * The SELECT of an INSERT leaves its literals untyped, and the INSERT has a copy.
	 */
	resolveTargetListUnknowns(make_parsestate(NULL), copy->targetList);
	return (Query *) make_parameters((Node *) copy, &outside);
}
