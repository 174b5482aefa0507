/*
 * planner.c
 *	  Hands to cqa the parts of a statement that ask for it.
 *
 * Before PostgreSQL plans a statement, each SELECT in it that has markers is replaced
 * by a stand-in (catalog/stand_in.h).  Under cqa.mode the whole statement is.  This is
 * done after the rewriter, so that markers in views are found and stored queries stay
 * as they were written.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "analyse/detach.h"
#include "analyse/markers.h"
#include "api/mode.h"
#include "api/planner.h"
#include "base/compat.h"
#include "base/walk.h"
#include "catalog/stand_in.h"
#include "catalog/views.h"

static planner_hook_type previous_planner_hook = NULL;
static needs_fmgr_hook_type previous_function_hook = NULL;

/*
 * The planner inlines SQL functions after this file has had its turn.  It must not do
 * that to these, which have markers.  When they run, they come here themselves.
 */
static List *not_to_inline = NIL;

/* The query that the planner may put in place of a function in FROM, or NULL. */
static Query *
inlined_body(const RangeTblEntry *rte)
{
	FuncExpr *call =
		(FuncExpr *) linitial_node(RangeTblFunction, rte->functions)->funcexpr;
	PlannerInfo root = {.type = T_PlannerInfo};
	RangeTblEntry *copy;
	HeapTuple function;

	if (!IsA(call, FuncExpr) || !call->funcretset || call->funcid < FirstNormalObjectId)
		return NULL;
	function = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(call->funcid));
	if (function == NULL ||
		((Form_pg_proc) GETSTRUCT(function))->prolang != SQLlanguageId ||
		!OidIsValid(cqa_extension_schema_if_any()))
		return NULL;
	copy = copyObjectImpl(rte);
	call = (FuncExpr *) linitial_node(RangeTblFunction, copy->functions)->funcexpr;
	call->args =
		expand_function_arguments(call->args, false, call->funcresulttype, function);
	root.glob = makeNode(PlannerGlobal);
	return inline_set_returning_function(&root, copy);
}

typedef struct Survey
{
	bool has_marker;
	List *functions; /* in FROM, that have one */
} Survey;

/* Every statement pays for this walk, so it does no more than it must. */
static bool
survey_markers(Node *node, Survey *survey)
{
	RangeTblEntry *rte = (RangeTblEntry *) node;

	if (node == NULL || cqa_is_never_run(node))
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, survey_markers, survey,
								 QTW_EXAMINE_RTES_BEFORE | QTW_IGNORE_JOINALIASES);
	if (!IsA(node, RangeTblEntry))
	{
		survey->has_marker |= cqa_marker_of(node) != CQA_NO_MARKER;
		return expression_tree_walker(node, survey_markers, survey);
	}
	if (rte->rtekind == RTE_FUNCTION)
	{
		Survey body = {0};

		(void) survey_markers((Node *) inlined_body(rte), &body);
		if (body.has_marker || body.functions != NIL)
			survey->functions = lappend_oid(
				survey->functions,
				castNode(FuncExpr,
						 linitial_node(RangeTblFunction, rte->functions)->funcexpr)
					->funcid);
	}
	return false;
}

static bool
prevents_inlining(Oid function)
{
	return list_member_oid(not_to_inline, function) ||
		   (previous_function_hook != NULL && previous_function_hook(function));
}

static Query *
stand_in_for(const Query *query, List *outer, bool by_mode)
{
	List *values = NIL;
	Query *held = cqa_detach(query, outer, &values);

	return cqa_make_stand_in(query, held, by_mode, values);
}

/* cqa reads as the caller, so it cannot stand in for the owner of a view. */
static void
check_view(Oid oid)
{
	Relation view = relation_open(oid, AccessShareLock);

	if (cqa_view_differs_for_caller(view))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied for the markers in view \"%s\"",
				   RelationGetRelationName(view)),
			errdetail(
				"Its tables would be read as the current user, who does not see them as the view's owner does."),
			errhint(
				"Grant access to the tables and set security_invoker on the view, or use a materialized view."));
	relation_close(view, NoLock);
}

typedef struct Search
{
	List *outer;	 /* the queries around the node, the innermost first */
	List *views;	 /* the entries of the views met so far */
	List *marked;	 /* the outermost queries with markers */
	List *stand_ins; /* one for each */
	bool depends_on_role;
} Search;

/* The innermost view whose definition holds the first of the queries, if any. */
static Oid
view_around(const Search *search, List *queries)
{
	ListCell *query;
	ListCell *view;

	foreach(query, queries)
	{
		foreach(view, search->views)
		{
			if (lfirst_node(RangeTblEntry, view)->subquery == lfirst(query))
				return cqa_expanded_view(lfirst(view));
		}
	}
	return InvalidOid;
}

static void
take_marked(Search *search, Query *query)
{
	Oid view = view_around(search, lcons(query, list_copy(search->outer)));

	if (OidIsValid(view))
		check_view(view);
	search->depends_on_role |= OidIsValid(view);
	search->marked = lappend(search->marked, query);
	search->stand_ins =
		lappend(search->stand_ins, stand_in_for(query, search->outer, false));
}

static bool
find_marked(Node *node, Search *search)
{
	Query *query = (Query *) node;

	if (node == NULL || cqa_is_never_run(node))
		return false;
	if (cqa_marker_of(node) != CQA_NO_MARKER)
		cqa_misplaced_marker(node, "outside a SELECT");
	if (IsA(node, RangeTblEntry))
	{
		if (OidIsValid(cqa_expanded_view((RangeTblEntry *) node)))
			search->views = lappend(search->views, node);
		return false;
	}
	if (!IsA(node, Query))
		return expression_tree_walker(node, find_marked, search);
	cqa_check_markers(query);
	if (query->commandType == CMD_SELECT && cqa_has_marker(query->targetList))
	{
		take_marked(search, query);
		return false;
	}
	search->outer = lcons(query, search->outer);
	(void) query_tree_walker(query, find_marked, search, QTW_EXAMINE_RTES_BEFORE);
	search->outer = list_delete_first(search->outer);
	return false;
}

/* The value of each marker in a query that has one row, the same in every repair. */
static Node *
settle_markers(Node *node, void *unused)
{
	switch (cqa_marker_of(node))
	{
		case CQA_MARKER_LOW:
		case CQA_MARKER_HIGH:
			return (Node *) cqa_marked_value(node);
		case CQA_MARKER_CERTAIN:
			return makeBoolConst(true, false);
		case CQA_MARKER_SHARE:
			return (Node *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
									  Float8GetDatum(1), false, FLOAT8PASSBYVAL);
		default:
			return expression_tree_mutator(node, settle_markers, NULL);
	}
}

/* PL/pgSQL insists that the plan of such a query is a mere expression. */
static bool
is_mere_expression(const Query *query)
{
	return query->commandType == CMD_SELECT && query->rtable == NIL &&
		   !query->hasSubLinks && !query->hasAggs && !query->hasWindowFuncs &&
		   !query->hasTargetSRFs && query->cteList == NIL && query->groupingSets == NIL;
}

/* Changes the statement in place.  Returns whether it is right only for this role. */
static bool
replace_marked(Query *statement)
{
	Search search = {0};
	ListCell *marked;
	ListCell *stand_in;

	if (is_mere_expression(statement))
	{
		cqa_check_markers(statement);
		statement->targetList =
			(List *) settle_markers((Node *) statement->targetList, NULL);
		return false;
	}

	/*
	 * One may copy a WITH query that holds another, so all are made before any is put
	 * in.
	 */
	(void) find_marked((Node *) statement, &search);
	forboth(marked, search.marked, stand_in, search.stand_ins)
		*lfirst_node(Query, marked) = *lfirst_node(Query, stand_in);
	return search.depends_on_role;
}

static PlannedStmt *
plan_statement(Query *statement, const char *text, int options, ParamListInfo params)
{
	planner_hook_type next =
		previous_planner_hook != NULL ? previous_planner_hook : standard_planner;
	List *outer_functions = not_to_inline;
	Survey survey = {0};
	bool depends_on_role;
	PlannedStmt *plan;

	if (cqa_mode_applies(statement, text))
		return next(stand_in_for(statement, NIL, true), text, options, params);
	(void) survey_markers((Node *) statement, &survey);
	if (!survey.has_marker && survey.functions == NIL)
		return next(statement, text, options, params);

	depends_on_role = survey.has_marker && replace_marked(statement);
	not_to_inline = survey.functions;
	PG_TRY();
	{
		plan = next(statement, text, options, params);
	}
	PG_FINALLY();
	{
		not_to_inline = outer_functions;
	}
	PG_END_TRY();
	plan->dependsOnRole |= depends_on_role;
	return plan;
}

void
cqa_install_planner(void)
{
	previous_planner_hook = planner_hook;
	planner_hook = plan_statement;
	previous_function_hook = needs_fmgr_hook;
	needs_fmgr_hook = prevents_inlining;

	/* They were made without the hook. */
	ResetPlanCache();
}

/*
 * The markers, and their planner support, which fails even if there are no rows.  A
 * marker gets this far in a CHECK or the like, or if planning began without the hook.
 */
PG_FUNCTION_INFO_V1(cqa_marker);
PG_FUNCTION_INFO_V1(cqa_marker_support);

static void
refuse_marker(Oid marker)
{
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("%s has a value only in a SELECT that cqa answers",
			   get_func_name(marker)),
		errdetail("The library must be loaded before the statement begins."),
		errhint(
			"It is loaded now, so run the statement again. To load it in every session, add cqa to session_preload_libraries."));
}

Datum
cqa_marker(PG_FUNCTION_ARGS)
{
	refuse_marker(fcinfo->flinfo->fn_oid);
	PG_RETURN_NULL();
}

Datum
cqa_marker_support(PG_FUNCTION_ARGS)
{
	SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(NULL);
	if (request->root == NULL)
		cqa_misplaced_marker((Node *) request->fcall, "outside a SELECT");
	refuse_marker(request->fcall->funcid);
	PG_RETURN_POINTER(NULL);
}
