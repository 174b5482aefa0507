/*
 * showing.c
 *	  Whether a query can tell how a total is spelled.
 *
 * Most only compare totals and compute with them, and then any of the equal values will
 * do.  A cast to text tells them apart, and so may any function that cqa does not know.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "lineage/function.h"
#include "lineage/showing.h"

typedef struct Survey
{
	List *shared;	   /* the operators with several readers that have been seen */
	List *exprs;	   /* all that the operators compute */
	Bitmapset *totals; /* the columns that may hold a total, or depend on one */
	bool lists_repairs;
} Survey;

static void
survey_operator(Survey *survey, CqaOperator *op)
{
	List *columns;
	ListCell *cell;

	if (op == NULL || list_member_ptr(survey->shared, op))
		return;
	check_stack_depth();
	if (op->nways > 1)
		survey->shared = lappend(survey->shared, op);
	survey->lists_repairs |= op->kind == CQA_EACH_REPAIR;
	survey->exprs =
		lappend(survey->exprs,
				op->kind == CQA_SCAN ? (void *) op->relation->subquery : op->exprs);
	columns = op->kind == CQA_SCALAR ? list_make1(op->column)
			  : op->kind == CQA_SET	 ? list_copy(op->columns)
									 : NIL;
	foreach(cell, op->aggregates)
	{
		survey->exprs = lappend(survey->exprs, ((CqaAggregate *) lfirst(cell))->call);
		columns = lappend(columns, ((CqaAggregate *) lfirst(cell))->column);
	}
	survey->totals = bms_join(survey->totals, cqa_columns_in(columns));
	survey_operator(survey, op->left);
	survey_operator(survey, op->right);
	foreach(cell, op->inputs)
		survey_operator(survey, lfirst(cell));
}

static bool
is_spelled_total(Node *node, Survey *survey)
{
	if (node == NULL)
		return false;
	if (IsA(node, List) || IsA(node, TargetEntry))
		return expression_tree_walker(node, is_spelled_total, survey);
	return !IsA(node, SortGroupClause) &&
		   bms_overlap(cqa_columns_in(node), survey->totals) &&
		   !cqa_equal_means_identical(exprType(node), exprCollation(node));
}

/* Do equal arguments give it equal results? */
static bool
keeps_equality(Node *node)
{
	List *arguments = NIL;
	ListCell *cell;

	switch (nodeTag(node))
	{
		case T_TargetEntry:
		case T_CaseExpr:
		case T_CoalesceExpr:
		case T_MinMaxExpr:
		case T_NullIfExpr:
		case T_DistinctExpr:
		case T_NullTest:
		case T_RowExpr:
		case T_RowCompareExpr:
		case T_ArrayExpr:
			return true;
		case T_ScalarArrayOpExpr:
			return get_op_btree_interpretation(((ScalarArrayOpExpr *) node)->opno) !=
				   NIL;
		case T_RelabelType:
			return cqa_same_domain((Expr *) node, ((RelabelType *) node)->arg);
		case T_OpExpr:
		case T_FuncExpr:
			node = copyObjectImpl(node);
			foreach(cell, IsA(node, OpExpr) ? ((OpExpr *) node)->args
											: ((FuncExpr *) node)->args)
			{
				/* Rows can also be compared by their bytes. */
				if (type_is_rowtype(exprType(lfirst(cell))))
					return false;
				lfirst(cell) = cqa_add_argument(&arguments, lfirst(cell));
			}
			return cqa_function((Expr *) node, arguments)->meaning != CQA_OPAQUE;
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
		return bms_overlap(cqa_columns_in(node), survey->totals);
	return (!IsA(node, List) &&
			expression_tree_walker(node, is_spelled_total, survey) &&
			!keeps_equality(node)) ||
		   expression_tree_walker(node, shows_a_total, survey);
}

static bool
can_show(const CqaAlgebra *algebra)
{
	Survey survey = {.exprs = list_copy(algebra->definitions)};
	ListCell *cell;

	survey_operator(&survey, algebra->root);

	/* A definition reads only earlier columns. */
	foreach(cell, algebra->definitions)
	{
		if (lfirst(cell) != NULL &&
			bms_overlap(cqa_columns_in(lfirst(cell)), survey.totals))
			survey.totals =
				bms_add_member(survey.totals, foreach_current_index(cell) + 1);
	}
	return survey.lists_repairs || shows_a_total((Node *) survey.exprs, &survey);
}

bool
cqa_spelling_can_show(CqaEngine *engine)
{
	if (engine->shows_spelling == 0)
		engine->shows_spelling = can_show(engine->algebra) ? 1 : -1;
	return engine->shows_spelling > 0;
}
