/*
 * expressions.c
 *	  Rewrites the expressions of a query over the columns of its operators.
 *
 * A Var becomes the column of its scan or subquery.  An aggregate, a window function
 * and a subquery that may differ between repairs each become a column of a new
 * operator.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "analyse/calls.h"
#include "analyse/expressions.h"
#include "analyse/ordering.h"
#include "analyse/placement.h"
#include "analyse/sublinks.h"
#include "base/equality.h"
#include "base/errors.h"

typedef struct Rewriter
{
	CqaFrame *frame;
	int depth;		   /* clean subqueries entered */
	List *sublink_row; /* what the Params of a sublink's test stand for */
} Rewriter;

static Node *rewrite_mutator(Node *node, Rewriter *rewriter);

void *
cqa_over_columns(CqaFrame *frame, void *expr)
{
	Rewriter rewriter = {frame};

	return rewrite_mutator(expr, &rewriter);
}

static Node *
column_of_var(CqaFrame *frame, const Var *var)
{
	RangeTblEntry *rte = rt_fetch(var->varno, frame->query->rtable);
	List *columns = frame->columns[var->varno];

	if (rte->rtekind == RTE_JOIN && var->varattno == 0)
		return (Node *) cqa_whole_row(var, rte,
									  cqa_over_columns(frame, rte->joinaliasvars));
	if (rte->rtekind == RTE_JOIN)
		return cqa_over_columns(frame, list_nth(rte->joinaliasvars, var->varattno - 1));
	if (frame->scans[var->varno] != NULL)
		return (Node *) cqa_scan_column(
			frame->builder, frame->scans[var->varno],
			makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0));

	/* The whole row comes after the columns. */
	return var->varattno > 0 ? list_nth(columns, var->varattno - 1) : llast(columns);
}

static Node *
column_of_aggregate(CqaFrame *frame, Aggref *aggregate)
{
	CqaOperator **top = frame->top;
	bool is_above_group = frame->is_above_group;
	Rewriter rewriter = {frame};

	frame->top = &frame->group->left;
	frame->is_above_group = false;
	aggregate = (Aggref *) expression_tree_mutator((Node *) aggregate, rewrite_mutator,
												   &rewriter);
	frame->top = top;
	frame->is_above_group = is_above_group;
	return (Node *) cqa_add_aggregate(frame->builder, frame->group, aggregate);
}

/* Without grouping sets, everything is grouped by. */
static Node *
column_of_grouping(CqaFrame *frame, GroupingFunc *grouping)
{
	if (frame->query->groupingSets == NIL)
		return (Node *) cqa_make_integer(0);
	frame->groupings = lappend(frame->groupings, grouping);
	frame->group->columns = lappend(frame->group->columns,
									cqa_new_column(frame->builder->algebra, grouping));
	return llast(frame->group->columns);
}

static List *
window_columns(CqaFrame *frame, List *clauses)
{
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, get_sortgrouplist_exprs(clauses, frame->query->targetList))
	{
		Expr *expr = cqa_over_columns(frame, lfirst(cell));

		columns = lappend(columns, cqa_define(frame->builder, frame->top, expr));
	}
	return columns;
}

static bool
count_window_functions(Node *node, int *count)
{
	*count += node != NULL && IsA(node, WindowFunc);
	return expression_tree_walker(node, count_window_functions, count);
}

static Node *
column_of_window_function(CqaFrame *frame, WindowFunc *call)
{
	CqaOperator window = {CQA_WINDOW, .construct = "a window function"};
	WindowClause *clause = cqa_window_of(frame->query, call);
	List *offsets = list_make2(clause->startOffset, clause->endOffset);
	int count = 0;

	if (!cqa_is_clean(frame->builder, (Node *) offsets) ||
		cqa_columns_in(cqa_over_columns(frame, offsets)) != NULL)
		cqa_refuse(
			"a window frame whose size depends on an outer query or on conflicts",
			offsets);

	/* Windows can share a sort, and then settle a tie in the same way. */
	(void) count_window_functions((Node *) frame->query->targetList, &count);
	window.is_copy = frame->builder->in_copy || count > 1;
	window.window = clause;
	window.keys = window_columns(frame, clause->partitionClause);
	window.order =
		cqa_sort_keys(clause->orderClause, window_columns(frame, clause->orderClause));
	return (Node *) cqa_add_window_function(frame->builder, frame->top, &window, call);
}

static Expr *
test_of_sublink(CqaFrame *frame, const SubLink *sublink, const CqaBuilt *subquery)
{
	Rewriter rewriter = {frame, .sublink_row = subquery->columns};

	return (Expr *) rewrite_mutator(sublink->testexpr, &rewriter);
}

static bool
is_doubtful_sublink(CqaFrame *frame, Node *node)
{
	SubLink *sublink = (SubLink *) node;
	Query *query;

	if (!IsA(node, SubLink))
		return false;
	query = (Query *) sublink->subselect;
	if (sublink->subLinkType == EXISTS_SUBLINK && cqa_limit_keeps_a_row(query))
		query = cqa_without_limit(query);
	return sublink->subLinkType == ARRAY_SUBLINK ||
		   !cqa_is_clean(frame->builder, (Node *) query);
}

/* The levels by which a node refers upwards; -1 for a node that does not. */
static int
levels_up(const Node *node)
{
	if (IsA(node, Var))
		return (int) ((const Var *) node)->varlevelsup;
	if (IsA(node, Aggref))
		return (int) ((const Aggref *) node)->agglevelsup;
	return IsA(node, GroupingFunc) ? (int) ((const GroupingFunc *) node)->agglevelsup
								   : -1;
}

/* For a Var, Aggref or GroupingFunc that belongs to a level which has a frame. */
static Node *
rewrite_reference(Node *node, const Rewriter *rewriter)
{
	CqaFrame *frame = rewriter->frame;
	int up = levels_up(node);

	node = copyObjectImpl(node);
	IncrementVarSublevelsUp(node, -up, up);
	for (; up > rewriter->depth; up--)
		frame = frame->parent;
	if (IsA(node, Var))
		node = column_of_var(frame, (Var *) node);
	else if (IsA(node, Aggref))
		node = column_of_aggregate(frame, (Aggref *) node);
	else
		node = column_of_grouping(frame, (GroupingFunc *) node);
	node = copyObjectImpl(node);
	IncrementVarSublevelsUp(node, rewriter->depth, 0);
	return node;
}

/* The key of the group that this expression is, or NULL. */
static Node *
group_key(const Rewriter *rewriter, List *keys, const Node *node)
{
	ListCell *cell;

	if (rewriter->depth > 0 || !rewriter->frame->is_above_group || IsA(node, Const))
		return NULL;
	foreach(cell, keys)
	{
		if (equal(lfirst(cell), node))
			return list_nth(rewriter->frame->group->keys, foreach_current_index(cell));
	}
	return NULL;
}

static Node *
rewrite_mutator(Node *node, Rewriter *rewriter)
{
	CqaFrame *frame = rewriter->frame;
	Rewriter inner = *rewriter;
	Node *result;

	if (node == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	if ((result = group_key(rewriter, frame->written_keys, node)) != NULL)
		return result;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_SUBLINK &&
		rewriter->sublink_row != NIL)
		return list_nth(rewriter->sublink_row, ((Param *) node)->paramid - 1);
	if (IsA(node, Query))
	{
		inner.depth++;
		return (Node *) query_tree_mutator((Query *) node, rewrite_mutator, &inner, 0);
	}
	if (rewriter->depth == 0 && is_doubtful_sublink(frame, node))
	{
		CqaBuilt subquery = cqa_build_sublink(frame, (SubLink *) node);

		return (Node *) cqa_sublink_value(
			frame, (SubLink *) node, &subquery,
			test_of_sublink(frame, (SubLink *) node, &subquery), false);
	}
	if (IsA(node, SubLink))
		inner.sublink_row = NIL;
	if (levels_up(node) >= rewriter->depth)
		node = rewrite_reference(node, rewriter);
	else if (rewriter->depth == 0 && IsA(node, WindowFunc))
		return column_of_window_function(frame, (WindowFunc *) expression_tree_mutator(
													node, rewrite_mutator, &inner));
	else
		node = expression_tree_mutator(node, rewrite_mutator, &inner);

	/* A column of a join can be written in two ways. */
	result = group_key(rewriter, frame->translated_keys, node);
	return result != NULL ? result : node;
}

static List *
conjuncts_of(Node *condition)
{
	List *conjuncts = NIL;
	ListCell *cell;

	check_stack_depth();
	if (!is_andclause(condition))
		return condition != NULL ? list_make1(condition) : NIL;
	foreach(cell, ((BoolExpr *) condition)->args)
		conjuncts = list_concat(conjuncts, conjuncts_of(lfirst(cell)));
	return conjuncts;
}

/* A condition for which NULL is as good as false, which spares IN two subqueries. */
static Expr *
truth_over_columns(CqaFrame *frame, Node *condition)
{
	List *operands = NIL;
	ListCell *cell;

	check_stack_depth();
	if (is_doubtful_sublink(frame, condition) && !frame->is_above_group)
	{
		SubLink *sublink = (SubLink *) condition;
		CqaBuilt subquery = cqa_build_sublink(frame, sublink);

		return cqa_sublink_value(frame, sublink, &subquery,
								 test_of_sublink(frame, sublink, &subquery), true);
	}
	if (frame->is_above_group || (!is_andclause(condition) && !is_orclause(condition)))
		return cqa_over_columns(frame, condition);
	foreach(cell, ((BoolExpr *) condition)->args)
		operands = lappend(operands, truth_over_columns(frame, lfirst(cell)));
	return makeBoolExpr(((BoolExpr *) condition)->boolop, operands, -1);
}

/* The columns of this level that a condition, as written, reads. */
static Bitmapset *
columns_read_by(CqaFrame *frame, Node *condition)
{
	List *vars = copyObjectImpl(pull_vars_of_level(condition, 0));
	ListCell *cell;

	foreach(cell, vars)
		lfirst_node(Var, cell)->varlevelsup = 0;
	return cqa_columns_in(cqa_over_columns(frame, vars));
}

static void
apply_doubtful(CqaFrame *frame, Node *conjunct)
{
	SubLink *sublink = (SubLink *) conjunct;
	CqaOperator **top = frame->top;
	CqaBuilt subquery = {0};
	Expr *condition = NULL;

	if (is_doubtful_sublink(frame, conjunct))
	{
		subquery = cqa_build_sublink(frame, sublink);
		condition = test_of_sublink(frame, sublink, &subquery);
		if (!frame->is_above_group &&
			cqa_join_sublink(frame, sublink, &subquery, condition))
			return;
	}
	if (!frame->is_above_group && !frame->builder->keeps_order)
		frame->top = cqa_place_for_subquery(top, columns_read_by(frame, conjunct));
	frame->builder->algebra->is_reordered |= frame->top != top;
	condition = subquery.op != NULL
					? cqa_sublink_value(frame, sublink, &subquery, condition, true)
					: truth_over_columns(frame, conjunct);
	*frame->top = cqa_filtered(*frame->top, condition);
	frame->top = top;
}

/*
 * The conditions with doubtful subqueries come last, so that those are run for fewer
 * rows.
 */
void
cqa_apply_condition(CqaFrame *frame, Node *condition)
{
	List *doubtful = NIL;
	List *plain = NIL;
	ListCell *cell;

	foreach(cell, conjuncts_of(condition))
	{
		Expr *conjunct;

		if (!cqa_is_clean(frame->builder, lfirst(cell)))
		{
			doubtful = lappend(doubtful, lfirst(cell));
			continue;
		}
		conjunct = cqa_over_columns(frame, lfirst(cell));
		if (!cqa_push_below_outer_join(*frame->top, conjunct))
			plain = lappend(plain, conjunct);
	}
	if (plain != NIL)
		*frame->top = cqa_filtered(*frame->top, make_ands_explicit(plain));
	foreach(cell, doubtful)
		apply_doubtful(frame, lfirst(cell));
}
