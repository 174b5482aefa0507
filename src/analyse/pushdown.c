/*
 * pushdown.c
 *	  Moves a condition on the answers of a query into the query.
 *
 * Whether a row is certain, and the range of its measures, depend only on the rows with
 * the same labels.  So a condition on labels may drop the others in each repair.  It
 * then meets rows that are no answers, so it must never fail, and it must not tell
 * equal values apart, such as 1.0 and 1.00.  The comparisons of a type's own B-tree are
 * like that, and they are also what an index can use.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "analyse/detach.h"
#include "analyse/markers.h"
#include "analyse/pushdown.h"

static Var *
as_column(Node *node)
{
	if (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return IsA(node, Var) ? (Var *) node : NULL;
}

static bool
is_fixed(Node *node)
{
	return !contain_var_clause(node) && !contain_volatile_functions(node) &&
		   !contain_subplans(node);
}

static bool
compares_column(Oid operator, Oid collation, Node *operand, Node *other)
{
	Var *column = as_column(operand);
	Oid family;

	if (column == NULL || !is_fixed(other))
		return false;
	if (collation != column->varcollid && OidIsValid(column->varcollid) &&
		!get_collation_isdeterministic(column->varcollid))
		return false;

	/* The comparison of arrays or records fails if an element's type has no order. */
	if (!OidIsValid(lookup_type_cache(column->vartype, TYPECACHE_LT_OPR)->lt_opr))
		return false;
	family = lookup_type_cache(column->vartype, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	return op_in_opfamily(operator, family) ||
		   op_in_opfamily(get_negator(operator), family);
}

static bool
is_harmless(Node *node)
{
	OpExpr *test = (OpExpr *) node;
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) node;
	ListCell *cell;

	switch (nodeTag(node))
	{
		case T_Var:
			return true;
		case T_NullTest:
			return as_column((Node *) ((NullTest *) node)->arg) != NULL;
		case T_BooleanTest:
			return is_harmless((Node *) ((BooleanTest *) node)->arg);
		case T_OpExpr:
			return list_length(test->args) == 2 &&
				   (compares_column(test->opno, test->inputcollid, linitial(test->args),
									lsecond(test->args)) ||
					compares_column(test->opno, test->inputcollid, lsecond(test->args),
									linitial(test->args)));
		case T_ScalarArrayOpExpr:
			return compares_column(any->opno, any->inputcollid, linitial(any->args),
								   lsecond(any->args));
		case T_BoolExpr:
			foreach(cell, ((BoolExpr *) node)->args)
			{
				if (!is_harmless(lfirst(cell)))
					return false;
			}
			return true;
		default:
			return false;
	}
}

/* Can a row be dropped by this output before the query has done anything else? */
static bool
is_plain_label(const Query *query, const Var *column)
{
	TargetEntry *output = list_nth(query->targetList, column->varattno - 1);
	Node *value = (Node *) output->expr;

	if (exprType(value) != column->vartype ||
		exprCollation(value) != column->varcollid || cqa_has_marker(value) ||
		checkExprHasSubLink(value))
		return false;
	return (!query->hasAggs && query->groupClause == NIL &&
			query->havingQual == NULL) ||
		   targetIsInSortList(output, InvalidOid, query->groupClause);
}

typedef struct Push
{
	Query *query;
	List **values;
} Push;

static Node *
in_terms_of_query(Node *node, Push *push)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, Var))
		return copyObjectImpl(list_nth_node(TargetEntry, push->query->targetList,
											((Var *) node)->varattno - 1)
								  ->expr);
	if (!IsA(node, List) && !IsA(node, Const) && !contain_var_clause(node))
		return (Node *) cqa_parameter_for((Expr *) node, push->values);
	node = expression_tree_mutator(node, in_terms_of_query, push);

	/* The planner has set these, and sets them again for the scan. */
	if (IsA(node, ScalarArrayOpExpr))
		((ScalarArrayOpExpr *) node)->hashfuncid =
			((ScalarArrayOpExpr *) node)->negfuncid = InvalidOid;
	return node;
}

void
cqa_push_down(Query *query, Expr *condition, List **values)
{
	Push push = {query, values};
	ListCell *cell;

	if (query->limitCount != NULL || query->limitOffset != NULL ||
		query->hasDistinctOn || query->hasWindowFuncs || query->hasTargetSRFs ||
		query->groupingSets != NIL || !is_harmless((Node *) condition))
		return;
	foreach(cell, pull_var_clause((Node *) condition, 0))
	{
		if (!is_plain_label(query, lfirst(cell)))
			return;
	}
	if (query->setOperations == NULL)
	{
		query->jointree->quals = make_and_qual(
			query->jointree->quals, in_terms_of_query((Node *) condition, &push));
		return;
	}

	/* A row that fails the condition has no effect on one that meets it. */
	foreach(cell, query->rtable)
	{
		if (lfirst_node(RangeTblEntry, cell)->rtekind == RTE_SUBQUERY)
			cqa_push_down(lfirst_node(RangeTblEntry, cell)->subquery, condition,
						  values);
	}
}
