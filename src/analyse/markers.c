/*
 * markers.c
 *	  cqa_low, cqa_high, cqa_certain() and cqa_share() in a query.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "analyse/markers.h"
#include "base/equality.h"
#include "base/errors.h"

CqaMarker
cqa_marker_of(const Node *node)
{
	return node != NULL && IsA(node, FuncExpr)
			   ? cqa_marker_of_function(((const FuncExpr *) node)->funcid)
			   : CQA_NO_MARKER;
}

Expr *
cqa_marked_value(const Node *marker)
{
	Expr *value = linitial(((const FuncExpr *) marker)->args);

	if (IsA(value, NamedArgExpr))
		value = ((NamedArgExpr *) value)->arg;
	if (!OidIsValid(exprCollation((Node *) value)) &&
		type_is_collatable(exprType((Node *) value)))
		return cqa_collate(value, DEFAULT_COLLATION_OID);
	return value;
}

static bool
find_marker(Node *node, Node **found)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (cqa_marker_of(node) == CQA_NO_MARKER)
		return expression_tree_walker(node, find_marker, found);
	*found = node;
	return true;
}

bool
cqa_has_marker(const void *expr)
{
	Node *found;

	return find_marker(unconstify(void *, expr), &found);
}

void
cqa_misplaced_marker(const Node *marker, const char *where)
{
	ereport(
		ERROR, errcode(ERRCODE_GROUPING_ERROR),
		errmsg("%s is not allowed %s",
			   get_func_name(((const FuncExpr *) marker)->funcid), where),
		errhint(
			"A marker stands in the select list or ORDER BY, alone or in an expression over markers and constants. For anything more, make that query a subquery."),
		cqa_errposition(exprLocation(marker)));
}

static void
refuse_markers_in(void *expr, const char *where)
{
	Node *found;

	if (find_marker(expr, &found))
		cqa_misplaced_marker(found, where);
}

/* Walks an output that holds the marker. */
static bool
check_expression(Node *node, Node *marker)
{
	if (node == NULL)
		return false;
	if (cqa_marker_of(node) != CQA_NO_MARKER)
	{
		refuse_markers_in(((FuncExpr *) node)->args, "inside another marker");
		return false;
	}
	if (IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, GroupingFunc))
		refuse_markers_in(node, "inside an aggregate or window function");
	if (IsA(node, Var) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
		IsA(node, GroupingFunc) || IsA(node, SubLink) ||
		(IsA(node, FuncExpr) && ((FuncExpr *) node)->funcretset))
		cqa_misplaced_marker(
			marker, "in an expression with values that are not markers or constants");
	return expression_tree_walker(node, check_expression, marker);
}

static bool
is_listed_in(const TargetEntry *entry, List *clauses)
{
	return entry->ressortgroupref != 0 &&
		   get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses) != NULL;
}

static void
check_output(const Query *query, TargetEntry *entry)
{
	Node *marker;
	ListCell *cell;

	if (!find_marker((Node *) entry->expr, &marker))
		return;
	if (is_listed_in(entry, query->groupClause))
		cqa_misplaced_marker(marker, "in GROUP BY");
	if (query->hasDistinctOn && is_listed_in(entry, query->distinctClause))
		cqa_misplaced_marker(marker, "in DISTINCT ON");
	foreach(cell, query->windowClause)
	{
		WindowClause *window = lfirst(cell);

		if (is_listed_in(entry, window->partitionClause) ||
			is_listed_in(entry, window->orderClause))
			cqa_misplaced_marker(marker, "in a window definition");
	}
	(void) check_expression((Node *) entry->expr, marker);
}

void
cqa_check_markers(Query *query)
{
	ListCell *cell;

	foreach(cell, query->targetList)
		check_output(query, lfirst(cell));
	refuse_markers_in(query->jointree, "in WHERE or a join condition");
	refuse_markers_in(query->havingQual, "in HAVING");
	refuse_markers_in(list_make2(query->limitCount, query->limitOffset),
					  "in LIMIT or OFFSET");
	refuse_markers_in(query->windowClause, "in a window definition");
	foreach(cell, query->rtable)
	{
		RangeTblEntry *rte = lfirst(cell);

		refuse_markers_in(list_make3(rte->functions, rte->tablefunc, rte->values_lists),
						  "in FROM or VALUES");
	}
}
