/*
 * accept.c
 *	  Refuses, by name, the SQL that has no certain answers in cqa's sense.
 *
 * What is refused everywhere is found here.  Negation, which is refused only
 * over relations that can conflict, is found by flatten.c.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "analyse/accept.h"
#include "base/compat.h"
#include "base/errors.h"

static void
refuse_needing_all_rows(const char *construct, const void *node)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cqa does not support %s", construct),
			errhint("Use cqa_answers as a subquery, and do that in the outer query."),
			cqa_errposition(exprLocation(node)));
}

static bool
refuse_if_volatile(Oid function, void *node)
{
	if (func_volatile(function) == PROVOLATILE_VOLATILE)
		cqa_refuse(psprintf("volatile functions such as %s()", get_func_name(function)),
				   node);
	return false;
}

static void
accept_defaults(FuncExpr *call)
{
	HeapTuple function = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid));
	List *arguments = NIL;

	if (!HeapTupleIsValid(function))
		elog(ERROR, "cache lookup failed for function %u", call->funcid);
	if (((Form_pg_proc) GETSTRUCT(function))->pronargs > list_length(call->args))
		arguments = expand_function_arguments(call->args, false, call->funcresulttype,
											  function);
	ReleaseSysCache(function);
	if (contain_volatile_functions((Node *) list_difference_ptr(arguments, call->args)))
		cqa_refuse(
			psprintf("volatile functions, which a default argument of %s() calls",
					 get_func_name(call->funcid)),
			call);
}

static void
accept_clauses(const Query *query)
{
	if (query->hasRecursive)
		cqa_refuse("WITH RECURSIVE", NULL);
	if (query->hasModifyingCTE)
		cqa_refuse("data-modifying statements in WITH", NULL);
	if (query->rowMarks != NIL)
		cqa_refuse("FOR UPDATE or FOR SHARE", NULL);
	if (query->limitCount != NULL)
		refuse_needing_all_rows("LIMIT", query->limitCount);
	if (query->limitOffset != NULL)
		refuse_needing_all_rows("OFFSET", query->limitOffset);
	if (query->hasDistinctOn)
		refuse_needing_all_rows("DISTINCT ON", NULL);
	if (query->groupingSets != NIL)
		refuse_needing_all_rows("GROUPING SETS, ROLLUP or CUBE", query->groupingSets);
	if (query->havingQual != NULL && query->groupClause == NIL && !query->hasAggs)
		refuse_needing_all_rows("HAVING without GROUP BY", query->havingQual);
}

static void
accept_range(const RangeTblEntry *rte)
{
	if (rte->tablesample != NULL)
		cqa_refuse("TABLESAMPLE", rte->tablesample->args);
	if (rte->rtekind == RTE_FUNCTION)
		cqa_refuse("set-returning functions or other functions in FROM",
				   linitial_node(RangeTblFunction, rte->functions)->funcexpr);
	if (rte->rtekind == RTE_TABLEFUNC)
		cqa_refuse("table functions such as XMLTABLE", rte->tablefunc);
}

static bool
accept_walker(Node *node, void *context)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
	{
		accept_clauses((Query *) node);
		query_tree_walker((Query *) node, accept_walker, context,
						  QTW_EXAMINE_RTES_BEFORE);
		cqa_check_query_privileges((Query *) node);
		return false;
	}
	if (IsA(node, RangeTblEntry))
	{
		accept_range((RangeTblEntry *) node);
		return false;
	}
	if (IsA(node, Aggref) || IsA(node, GroupingFunc))
		refuse_needing_all_rows("aggregate functions", node);
	if (IsA(node, WindowFunc))
		refuse_needing_all_rows("window functions", node);
	if ((IsA(node, FuncExpr) && ((FuncExpr *) node)->funcretset) ||
		(IsA(node, OpExpr) && ((OpExpr *) node)->opretset))
		cqa_refuse("set-returning functions", node);
	if (IsA(node, FuncExpr))
		accept_defaults((FuncExpr *) node);
	check_functions_in_node(node, refuse_if_volatile, node);
	return expression_tree_walker(node, accept_walker, context);
}

/*
 * Privileges are checked here because the scans, which are checked too, leave out the
 * views that were expanded and the columns that play no part.
 */
void
cqa_accept(Query *query)
{
	accept_walker((Node *) query, NULL);
}
