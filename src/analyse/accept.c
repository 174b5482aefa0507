/*
 * accept.c
 *	  Refuses, by name, the SQL that has no one meaning on a repair.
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
#include "analyse/markers.h"
#include "base/compat.h"
#include "base/errors.h"

static bool
refuse_if_volatile(Oid function, void *node)
{
	if (cqa_is_volatile_function(function))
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
accept_clauses(Query *query)
{
	if (query->hasModifyingCTE || query->commandType != CMD_SELECT)
		cqa_refuse("data-modifying statements in WITH", NULL);
	if (query->rowMarks != NIL)
		cqa_refuse("FOR UPDATE or FOR SHARE", NULL);
	cqa_check_markers(query);
}

static void
accept_range(const RangeTblEntry *rte)
{
	if (rte->tablesample != NULL)
		cqa_refuse("TABLESAMPLE", rte->tablesample->args);
	if (rte->rtekind == RTE_NAMEDTUPLESTORE)
		cqa_refuse("the transition tables of a trigger", NULL);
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
