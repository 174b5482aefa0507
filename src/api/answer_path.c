/*
 * answer_path.c
 *	  Plans a stand-in (catalog/stand_in.h) as a scan of certain answers.
 *
 * A query with a WITH is never merged into the one around it, but the planner does move
 * conditions into it.  They arrive here as those of the function, and go on into the
 * query that cqa answers.
 *
 * The function's planner support loads the library in time for the hook, so a view of
 * certain answers needs no preloading.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"

#include "analyse/detach.h"
#include "analyse/pushdown.h"
#include "api/answer_path.h"
#include "api/answer_scan.h"
#include "base/errors.h"
#include "catalog/stand_in.h"

static set_rel_pathlist_hook_type previous_path_hook = NULL;

/* The view's columns, or whatever was written by hand, must be those of the query. */
static void
check_columns(List *columns, const Query *query)
{
	bool fit = list_length(columns) == count_nonjunk_tlist_entries(query->targetList);
	ListCell *column;
	ListCell *output;

	forboth(column, columns, output, query->targetList)
	{
		Var *var = lfirst(column);
		Node *value = (Node *) lfirst_node(TargetEntry, output)->expr;

		fit &= var->vartype == exprType(value) &&
			   (var->vartypmod < 0 || var->vartypmod == exprTypmod(value));
	}
	if (!fit)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column definition list does not fit the query"));
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets,
		  List *restrictions, List *children)
{
	CustomScan *scan = makeNode(CustomScan);
	List *arguments = cqa_stand_in_call(root->parse)->args;
	List *values = list_copy_tail(arguments, CQA_ARGUMENT_FIRST_VALUE);
	bool is_stored = list_length(arguments) <= CQA_ARGUMENT_BY_MODE;
	Query *query = cqa_held_query(root->parse);
	List *columns;
	ListCell *cell;

	query = is_stored ? cqa_detach(query, NIL, &values) : copyObjectImpl(query);
	if (is_stored && values != NIL)
		cqa_refuse("values from outside the query", NULL);
	expandRTE(planner_rt_fetch(rel->relid, root), (int) rel->relid, 0, -1, false, NULL,
			  &columns);
	check_columns(columns, query);
	scan->scan.plan.targetlist = targets;
	scan->scan.plan.qual = extract_actual_clauses(restrictions, false);
	foreach(cell, scan->scan.plan.qual)
		cqa_push_down(query, lfirst(cell), &values);
	scan->flags = path->flags;
	scan->custom_scan_tlist = add_to_flat_tlist(NIL, columns);
	cqa_fill_answer_scan(
		scan, query, list_nth(arguments, CQA_ARGUMENT_DECLARED), values,
		!is_stored &&
			DatumGetBool(
				list_nth_node(Const, arguments, CQA_ARGUMENT_BY_MODE)->constvalue));
	return &scan->scan.plan;
}

static bool
reads_whole_row(const RelOptInfo *rel)
{
	Bitmapset *columns = NULL;

	pull_varattnos(
		(Node *) list_make2(rel->reltarget->exprs,
							extract_actual_clauses(rel->baserestrictinfo, false)),
		rel->relid, &columns);
	return bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber,
						 columns);
}

static void
replace_paths(PlannerInfo *root, RelOptInfo *rel, Index varno, RangeTblEntry *rte)
{
	static const CustomPathMethods methods = {"cqa", make_plan};
	CustomPath *path;

	if (previous_path_hook != NULL)
		previous_path_hook(root, rel, varno, rte);
	if (rte->rtekind != RTE_FUNCTION || IS_DUMMY_REL(rel) ||
		cqa_stand_in_call(root->parse) == NULL || reads_whole_row(rel))
		return;

	/* The estimates stay those of the function. */
	path = makeNode(CustomPath);
	path->path = *create_functionscan_path(root, rel, NIL, NULL);
	path->path.type = T_CustomPath;
	path->path.pathtype = T_CustomScan;
	path->flags = CUSTOMPATH_SUPPORT_BACKWARD_SCAN | CUSTOMPATH_SUPPORT_PROJECTION;
	path->methods = &methods;
	rel->pathlist = list_make1(path);
}

void
cqa_install_answer_path(void)
{
	previous_path_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = replace_paths;
}

PG_FUNCTION_INFO_V1(cqa_query_answers);

Datum
cqa_query_answers(PG_FUNCTION_ARGS)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("%s cannot be called directly", CQA_STAND_IN_FUNCTION),
			errhint("Select from a view that cqa_create_view has made."));
}
