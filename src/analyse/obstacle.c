/*
 * obstacle.c
 *	  What keeps a query from being a union of conjunctions.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "analyse/markers.h"
#include "analyse/obstacle.h"

static const char *
obstacle_in_clauses(const Query *query)
{
	if (query->hasRecursive)
		return "WITH RECURSIVE";
	if (cqa_has_marker(query->targetList))
		return "markers";
	if (query->groupingSets != NIL)
		return "GROUPING SETS, ROLLUP or CUBE";
	if (query->hasAggs)
		return "aggregate functions";
	if (query->havingQual != NULL && query->groupClause == NIL)
		return "HAVING without GROUP BY";
	if (query->hasWindowFuncs)
		return "window functions";
	if (query->hasTargetSRFs)
		return "set-returning functions";
	if (query->hasDistinctOn)
		return "DISTINCT ON";
	if (query->limitCount != NULL || query->limitOffset != NULL)
		return query->limitCount != NULL ? "LIMIT" : "OFFSET";
	return NULL;
}

static bool
obstacle_walker(Node *node, const char **obstacle)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
	{
		*obstacle = obstacle_in_clauses((Query *) node);
		return *obstacle != NULL ||
			   query_tree_walker((Query *) node, obstacle_walker, obstacle,
								 QTW_EXAMINE_RTES_BEFORE);
	}
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, obstacle_walker, obstacle);
	if (((RangeTblEntry *) node)->rtekind == RTE_FUNCTION ||
		((RangeTblEntry *) node)->rtekind == RTE_TABLEFUNC)
		*obstacle = "functions in FROM";
	return *obstacle != NULL;
}

const char *
cqa_find_obstacle(Query *query)
{
	const char *obstacle = NULL;

	(void) obstacle_walker((Node *) query, &obstacle);
	return obstacle;
}
