/*
 * showing.c
 *	  Whether a query can tell how a total is spelled.
 *
 * Most only compare, add, multiply and round their totals, and then any of the equal
 * numbers will do.  A cast to text tells them apart, and so may the last digits of a
 * quotient, and any function that cqa does not know.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "lineage/function.h"
#include "lineage/showing.h"

/* A column, and those that it is made from. */
typedef struct Flow
{
	int column;
	Bitmapset *sources;
} Flow;

typedef struct Survey
{
	List *shared; /* the operators with several readers that have been seen */
	List *exprs;  /* all that the operators compute */
	List *flows;
	Bitmapset *totals;	/* the columns in question, and all that are made from them */
	bool lists_repairs; /* PostgreSQL runs a part of the query that is not surveyed */
} Survey;

static void
add_flow(Survey *survey, int column, const void *sources)
{
	Flow *flow = palloc(sizeof(Flow));

	*flow = (Flow){column, cqa_columns_in(sources)};
	survey->flows = lappend(survey->flows, flow);
}

static void
survey_operator(Survey *survey, CqaOperator *op, bool all_totals)
{
	ListCell *cell;
	ListCell *column;
	ListCell *expr;

	if (op == NULL || list_member_ptr(survey->shared, op))
		return;
	check_stack_depth();
	if (op->nways > 1)
		survey->shared = lappend(survey->shared, op);
	survey_operator(survey, op->left, all_totals);
	survey_operator(survey, op->right, all_totals);
	foreach(cell, op->inputs)
		survey_operator(survey, lfirst(cell), all_totals);

	survey->lists_repairs |= op->kind == CQA_EACH_REPAIR;
	survey->exprs =
		lappend(survey->exprs,
				op->kind == CQA_SCAN ? (void *) op->relation->subquery : op->exprs);
	if (op->kind == CQA_SCALAR)
		add_flow(survey, op->column->varno, op->value);
	foreach(cell, op->kind == CQA_SET ? op->exprs : NIL)
	{
		forboth(column, op->columns, expr, (List *) lfirst(cell))
			add_flow(survey, lfirst_node(Var, column)->varno, lfirst(expr));
	}
	foreach(cell, op->aggregates)
	{
		const CqaAggregate *aggregate = lfirst(cell);

		survey->exprs = lappend(survey->exprs, aggregate->call);
		add_flow(survey, aggregate->column->varno, aggregate->arguments);
		if (all_totals)
			survey->totals = bms_add_member(survey->totals, aggregate->column->varno);
	}
}

static void
follow_flows(Survey *survey)
{
	for (int known = 0; known < bms_num_members(survey->totals);)
	{
		ListCell *cell;

		CHECK_FOR_INTERRUPTS();
		known = bms_num_members(survey->totals);
		foreach(cell, survey->flows)
		{
			const Flow *flow = lfirst(cell);

			if (bms_overlap(flow->sources, survey->totals))
				survey->totals = bms_add_member(survey->totals, flow->column);
		}
	}
}

static bool
reads_a_total(Node *node, Survey *survey)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return bms_is_member(((Var *) node)->varno, survey->totals);
	if (IsA(node, Query))
		return bms_overlap(cqa_columns_in(node), survey->totals);
	return expression_tree_walker(node, reads_a_total, survey);
}

static bool
is_spelled_total(Node *node, Survey *survey)
{
	if (node == NULL)
		return false;
	if (IsA(node, List) || IsA(node, TargetEntry))
		return expression_tree_walker(node, is_spelled_total, survey);
	return reads_a_total(node, survey) &&
		   !cqa_equal_means_identical(exprType(node), exprCollation(node));
}

static bool
call_keeps_equality(Node *node)
{
	List *arguments = NIL;
	Expr *call = cqa_split_off_operands((Expr *) node, &arguments);
	CqaMeaning meaning = cqa_function(call, arguments)->meaning;

	/* A fraction of a month is rounded to days. */
	return meaning != CQA_OPAQUE && meaning != CQA_DIVIDES &&
		   meaning != CQA_IS_MONOTONE &&
		   (meaning != CQA_MULTIPLIES || exprType(node) != INTERVALOID);
}

/* Do equal numbers give it equal results? */
static bool
keeps_equality(Node *node)
{
	switch (nodeTag(node))
	{
		case T_TargetEntry:
		case T_CoalesceExpr:
		case T_MinMaxExpr:
		case T_NullIfExpr:
		case T_DistinctExpr:
		case T_NullTest:
		case T_RelabelType:
			return true;
		case T_CaseExpr:
			return ((CaseExpr *) node)->arg == NULL;
		case T_ScalarArrayOpExpr:
			return get_op_btree_interpretation(((ScalarArrayOpExpr *) node)->opno) !=
				   NIL;
		case T_OpExpr:
		case T_FuncExpr:
			return call_keeps_equality(node);
		default:
			return false;
	}
}

static bool
shows_a_total(Node *node, Survey *survey)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query) || IsA(node, SubLink))
		return reads_a_total(node, survey);
	return (!IsA(node, List) &&
			expression_tree_walker(node, is_spelled_total, survey) &&
			!keeps_equality(node)) ||
		   expression_tree_walker(node, shows_a_total, survey);
}

static bool
can_show(const CqaAlgebra *algebra, const Var *total)
{
	Survey survey = {.exprs = list_copy(algebra->definitions),
					 .totals = total != NULL ? bms_make_singleton(total->varno) : NULL};
	ListCell *cell;

	foreach(cell, algebra->definitions)
	{
		if (lfirst(cell) != NULL)
			add_flow(&survey, foreach_current_index(cell) + 1, lfirst(cell));
	}
	survey_operator(&survey, algebra->root, total == NULL);
	follow_flows(&survey);
	return survey.lists_repairs || shows_a_total((Node *) survey.exprs, &survey);
}

bool
cqa_spelling_can_show(CqaEngine *engine, const Var *total)
{
	/* Strings and rows can be compared by more than one equality. */
	if (total != NULL && !cqa_is_number_type(getBaseType(total->vartype)))
		return true;
	if (engine->shows_spelling == 0)
		engine->shows_spelling = can_show(engine->algebra, NULL) ? 1 : -1;
	return engine->shows_spelling > 0 &&
		   (total == NULL || can_show(engine->algebra, total));
}
