/*
 * ordering.c
 *	  Where SQL leaves a result to the order in which rows happen to come.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "analyse/markers.h"
#include "analyse/ordering.h"
#include "base/equality.h"

/*
 * The built-in aggregates that string their inputs together do.  Of a user's aggregate
 * nothing is known, unless it can be computed in parallel, which takes rows in any
 * order.
 */
static bool
aggregate_depends_on_order(Oid function)
{
	HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
	Form_pg_aggregate aggregate;
	const char *name = get_func_name(function);
	bool depends;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", function);
	aggregate = (Form_pg_aggregate) GETSTRUCT(tuple);
	if (aggregate->aggkind != AGGKIND_NORMAL || OidIsValid(aggregate->aggsortop))
		depends = false;
	else if (function >= FirstNormalObjectId)
		depends = !OidIsValid(aggregate->aggcombinefn);
	else
		depends = strncmp(name, "json", 4) == 0 || strcmp(name, "string_agg") == 0 ||
				  strcmp(name, "array_agg") == 0 || strcmp(name, "xmlagg") == 0 ||
				  strcmp(name, "any_value") == 0;
	ReleaseSysCache(tuple);
	return depends;
}

bool
cqa_call_depends_on_order(const Node *call, const WindowClause *window)
{
	const WindowFunc *function = (const WindowFunc *) call;
	const int whole =
		FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_END_UNBOUNDED_FOLLOWING;

	/* DISTINCT sorts the inputs. */
	if (IsA(call, Aggref))
		return ((const Aggref *) call)->aggdistinct == NIL &&
			   aggregate_depends_on_order(((const Aggref *) call)->aggfnoid);
	if (function->winagg)
		return aggregate_depends_on_order(function->winfnoid) ||
			   ((window->frameOptions & FRAMEOPTION_ROWS) != 0 &&
				(window->frameOptions & whole) != whole);
	return function->winfnoid != F_RANK_ && function->winfnoid != F_DENSE_RANK_ &&
		   function->winfnoid != F_PERCENT_RANK_ && function->winfnoid != F_CUME_DIST_;
}

WindowClause *
cqa_window_of(const Query *query, const WindowFunc *call)
{
	ListCell *cell;

	foreach(cell, query->windowClause)
	{
		if (lfirst_node(WindowClause, cell)->winref == call->winref)
			return lfirst(cell);
	}
	elog(ERROR, "could not find window clause for winref %u", call->winref);
}

static bool
order_walker(Node *node, Query *level)
{
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
		return !query->hasRecursive &&
			   (query->hasDistinctOn || query->limitOffset != NULL ||
				(query->limitCount != NULL &&
				 query->limitOption != LIMIT_OPTION_WITH_TIES) ||
				query_tree_walker(query, order_walker, query, QTW_IGNORE_JOINALIASES));
	if ((IsA(node, SubLink) && ((SubLink *) node)->subLinkType == ARRAY_SUBLINK) ||
		(IsA(node, Aggref) && cqa_call_depends_on_order(node, NULL)) ||
		(IsA(node, WindowFunc) && level != NULL &&
		 cqa_call_depends_on_order(node, cqa_window_of(level, (WindowFunc *) node))))
		return true;
	return expression_tree_walker(node, order_walker, level);
}

/* Is it absent, or a constant that lets at least one row through? */
static bool
lets_a_row_through(Node *limit)
{
	Const *count = (Const *) cqa_fold((Expr *) limit);

	return count == NULL ||
		   (IsA(count, Const) &&
			(count->constisnull || DatumGetInt64(count->constvalue) > 0));
}

bool
cqa_limit_keeps_a_row(const Query *query)
{
	return query->limitOffset == NULL && lets_a_row_through(query->limitCount);
}

Query *
cqa_without_limit(const Query *query)
{
	Query *copy = makeNode(Query);

	*copy = *query;
	copy->limitCount = copy->limitOffset = NULL;
	copy->limitOption = LIMIT_OPTION_COUNT;
	return copy;
}

static bool
marker_walker(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, marker_walker, context, 0);
	return cqa_marker_of(node) != CQA_NO_MARKER ||
		   expression_tree_walker(node, marker_walker, context);
}

bool
cqa_is_delicate(Node *node)
{
	return order_walker(node, NULL) || marker_walker(node, NULL);
}
