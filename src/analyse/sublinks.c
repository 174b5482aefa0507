/*
 * sublinks.c
 *	  Subqueries in expressions, where they may differ between repairs.
 *
 * Only EXISTS and scalar subqueries have operators.  The others are written with them:
 *
 * 	  x = ANY (S)	 true if a row of S equals x; else NULL if a row is NULL, or if x
 * 					 is NULL and there is a row; else false
 * 	  x < ANY (S)	 the same, but true if x < (SELECT max(y) FROM S)
 * 	  t ANY (S)		 true if t is for a row; else NULL if t is for a row; else false
 * 	  t ALL (S)		 NOT ((NOT t) ANY (S))
 *
 * The first two spare comparing each x with each row of S.  So an EXISTS that is
 * tied to the outer query only by such a comparison is written as the second.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "analyse/calls.h"
#include "analyse/ordering.h"
#include "analyse/sublinks.h"
#include "base/equality.h"
#include "base/walk.h"

CqaBuilt
cqa_build_sublink(CqaFrame *frame, const SubLink *sublink)
{
	Query *query = (Query *) sublink->subselect;
	SubLinkType type = sublink->subLinkType;

	if (type == EXISTS_SUBLINK && cqa_limit_keeps_a_row(query))
		query = cqa_without_limit(query);
	return frame->builder->build(frame->builder, query, frame,
								 type == EXISTS_SUBLINK || type == ANY_SUBLINK ||
									 type == ALL_SUBLINK);
}

static Expr *
add_subquery(CqaFrame *frame, CqaOperatorKind kind, CqaOperator *subquery, Var *value)
{
	CqaOperator *op = cqa_push_operator(frame->builder, frame->top, kind, "a subquery");

	op->right = subquery;
	op->value = value;
	op->column =
		cqa_new_column(frame->builder->algebra,
					   value != NULL ? (Node *) value : makeBoolConst(true, false));
	op->instance = cqa_new_column(frame->builder->algebra, cqa_make_integer(0));
	return (Expr *) op->column;
}

static Expr *
exists_where(CqaFrame *frame, CqaOperator *subquery, Expr *condition)
{
	return add_subquery(
		frame, CQA_EXISTS,
		condition != NULL ? cqa_filtered(subquery, condition) : subquery, NULL);
}

static CqaOperator *
one_group(CqaFrame *frame, CqaOperator *input, const char *construct)
{
	return cqa_push_operator(frame->builder, &input, CQA_GROUP, construct);
}

/* Is the test "x op y", where y reads only the subquery and x does not read it? */
static bool
is_simple_comparison(Expr *test, CqaOperator *subquery)
{
	OpExpr *comparison = (OpExpr *) test;
	Bitmapset *own = cqa_provided(subquery);

	return IsA(test, OpExpr) && list_length(comparison->args) == 2 &&
		   op_strict(comparison->opno) &&
		   get_op_btree_interpretation(comparison->opno) != NIL &&
		   !bms_overlap(cqa_columns_in(linitial(comparison->args)), own) &&
		   bms_is_subset(cqa_columns_in(lsecond(comparison->args)), own);
}

/*
 * For x < ANY and its like: the order in which the y that is hardest to beat comes
 * first.
 */
static Oid
deciding_order(const OpExpr *comparison)
{
	OpBtreeInterpretation *meaning =
		linitial(get_op_btree_interpretation(comparison->opno));
	bool less = meaning->strategy == BTLessStrategyNumber ||
				meaning->strategy == BTLessEqualStrategyNumber;

	if (!less && meaning->strategy != BTGreaterStrategyNumber &&
		meaning->strategy != BTGreaterEqualStrategyNumber)
		return InvalidOid;
	return get_opfamily_member(meaning->opfamily_id, meaning->oprighttype,
							   meaning->oprighttype,
							   less ? BTGreaterStrategyNumber : BTLessStrategyNumber);
}

static Expr *
holds_for_some_row(CqaFrame *frame, CqaOperator *subquery, Expr *test)
{
	Oid order = is_simple_comparison(test, subquery) ? deciding_order((OpExpr *) test)
													 : InvalidOid;
	OpExpr *comparison = copyObjectImpl(test);
	CqaOperator *group;
	Expr *y;

	if (!OidIsValid(order))
		return exists_where(frame, subquery, test);
	y = lsecond(comparison->args);
	if (OidIsValid(comparison->inputcollid))
		y = cqa_collate(y, comparison->inputcollid);
	group = one_group(frame, subquery, "ANY or ALL");
	lsecond(comparison->args) = add_subquery(
		frame, CQA_SCALAR, group, cqa_add_extreme(frame->builder, group, y, order));
	return cqa_make_case((Expr *) comparison, (Expr *) makeBoolConst(true, false),
						 (Expr *) makeBoolConst(false, false));
}

/* The condition as "x op y", if x is a column from outside the rows; else NULL. */
static Expr *
as_outer_comparison(Expr *condition, CqaOperator *rows)
{
	OpExpr *test = (OpExpr *) copyObjectImpl(condition);

	if (!IsA(test, OpExpr) || !OidIsValid(get_commutator(test->opno)))
		return NULL;
	if (!is_simple_comparison((Expr *) test, rows))
		CommuteOpExpr(test);
	return is_simple_comparison((Expr *) test, rows) &&
				   IsA(linitial(test->args), Var) && OidIsValid(deciding_order(test))
			   ? (Expr *) test
			   : NULL;
}

static Expr *
has_some_row(CqaFrame *frame, CqaOperator *subquery)
{
	CqaOperator *filter = subquery;
	List *own = NIL;
	List *tied = NIL;
	Expr *test;
	ListCell *cell;

	while (filter->kind == CQA_DEFINE)
		filter = filter->left;
	foreach(cell, filter->kind == CQA_FILTER ? filter->exprs : NIL)
	{
		List **list = bms_is_subset(cqa_columns_in(lfirst(cell)), cqa_provided(filter))
						  ? &own
						  : &tied;

		*list = lappend(*list, lfirst(cell));
	}
	test = list_length(tied) == 1 ? as_outer_comparison(linitial(tied), filter) : NULL;
	if (test == NULL)
		return exists_where(frame, subquery, NULL);
	return holds_for_some_row(
		frame,
		own != NIL ? cqa_filtered(filter->left, make_ands_explicit(own)) : filter->left,
		test);
}

static Expr *
is_null_for_some_row(CqaFrame *frame, CqaOperator *subquery, Expr *test)
{
	List *operands;

	if (!is_simple_comparison(test, subquery))
		return exists_where(frame, subquery, cqa_make_null_test(test, IS_NULL));
	operands = ((OpExpr *) test)->args;
	return make_orclause(list_make2(
		exists_where(frame, subquery, cqa_make_null_test(lsecond(operands), IS_NULL)),
		make_andclause(list_make2(cqa_make_null_test(linitial(operands), IS_NULL),
								  exists_where(frame, subquery, NULL)))));
}

static Expr *
any_value(CqaFrame *frame, CqaOperator *subquery, Expr *test, bool only_truth)
{
	Expr *holds = holds_for_some_row(frame, subquery, test);

	if (only_truth)
		return holds;
	return make_orclause(list_make2(
		holds, make_andclause(list_make2(is_null_for_some_row(frame, subquery, test),
										 makeBoolConst(false, true)))));
}

static Expr *
array_value(CqaFrame *frame, const SubLink *sublink, CqaBuilt *subquery)
{
	Oid type = exprType((const Node *) sublink);
	CqaOperator *group = one_group(frame, subquery->op, "ARRAY (SELECT ...)");
	Var *array = cqa_add_array(frame->builder, group, linitial(subquery->columns),
							   subquery->order, type);
	CoalesceExpr *result = makeNode(CoalesceExpr);

	result->coalescetype = type;
	result->coalescecollid = array->varcollid;
	result->args = list_make2(
		add_subquery(frame, CQA_SCALAR, group, array),
		makeConst(type, -1, array->varcollid, -1,
				  PointerGetDatum(construct_empty_array(get_element_type(type))), false,
				  false));
	return (Expr *) result;
}

Expr *
cqa_sublink_value(CqaFrame *frame, const SubLink *sublink, CqaBuilt *subquery,
				  Expr *test, bool only_truth)
{
	Var *value;

	switch (sublink->subLinkType)
	{
		case EXISTS_SUBLINK:
			return has_some_row(frame, subquery->op);
		case ANY_SUBLINK:
			return any_value(frame, subquery->op, test, only_truth);
		case ALL_SUBLINK:
			return make_notclause(any_value(
				frame, subquery->op, (Expr *) negate_clause((Node *) test), false));
		case ARRAY_SUBLINK:
			return array_value(frame, sublink, subquery);
		case ROWCOMPARE_SUBLINK:
			value = cqa_define(frame->builder, &subquery->op, test);
			return add_subquery(frame, CQA_SCALAR, subquery->op, value);
		default:
			return add_subquery(frame, CQA_SCALAR, subquery->op,
								linitial(subquery->columns));
	}
}

/*
 * x IN (S) is a join with the distinct rows of S, which lets the planner start from S.
 */
bool
cqa_join_sublink(CqaFrame *frame, const SubLink *sublink, CqaBuilt *subquery,
				 Expr *test)
{
	Expr *left;
	Expr *right;
	CqaOperator *distinct;

	if (sublink->subLinkType != ANY_SUBLINK ||
		cqa_reads_outer_query((Query *) sublink->subselect) ||
		!cqa_split_equality(test, &left, &right) ||
		!equal(right, linitial(subquery->columns)))
		return false;
	distinct = one_group(frame, subquery->op, "IN");
	distinct->keys = list_make1(right);
	*frame->top =
		cqa_filtered(cqa_make_operator(CQA_JOIN, *frame->top, distinct), test);
	return true;
}
