/*
 * placement.c
 *	  Moves a condition of WHERE below the joins that would multiply its rows.
 *
 * PostgreSQL does so within one query.  But an outer join and a subquery over conflicts
 * are evaluated by cqa, which first takes in all the rows below them.
 */
#include "postgres.h"

#include <float.h>

#include "access/relation.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/plancat.h"

#include "analyse/builder.h"
#include "analyse/placement.h"
#include "base/equality.h"

/* A join with a relation this many times smaller may drop most rows. */
#define SMALLER 4

bool
cqa_push_below_outer_join(CqaOperator *op, Expr *condition)
{
	CqaOperator *kept;

	check_stack_depth();
	if (op->kind == CQA_JOIN || op->kind == CQA_FILTER || op->kind == CQA_OPTIONAL)
		return cqa_push_below_outer_join(op->left, condition) ||
			   (op->kind == CQA_JOIN &&
				cqa_push_below_outer_join(op->right, condition));
	if (op->kind != CQA_PAD || list_length(op->inputs) != 1)
		return false;
	kept = linitial(op->inputs);
	if (!bms_is_subset(cqa_columns_in(condition), cqa_provided(kept)))
		return false;
	if (!cqa_push_below_outer_join(kept->left, condition))
		kept->left = cqa_filtered(kept->left, condition);
	return true;
}

/* 0 if it is not known, as of a view. */
static double
rows_of(const CqaRelation *relation)
{
	BlockNumber pages;
	double rows;
	double all_visible;
	Relation rel;

	if (!OidIsValid(relation->oid))
		return 0;
	rel = relation_open(relation->oid, AccessShareLock);
	estimate_rel_size(rel, NULL, &pages, &rows, &all_visible);
	relation_close(rel, NoLock);
	return Max(rows, 0);
}

/* What the joins above a place do to its rows. */
typedef struct Descent
{
	List *conditions;
	double smallest; /* of the relations that it is joined with; 0 if one is unknown */
	bool is_joined;
} Descent;

static void
note_partner(Descent *descent, const CqaOperator *op)
{
	check_stack_depth();
	if (op->kind == CQA_FILTER)
		descent->conditions = list_concat(descent->conditions, op->exprs);
	if (op->kind == CQA_JOIN)
		note_partner(descent, op->right);
	if (op->kind == CQA_JOIN || op->kind == CQA_FILTER)
		note_partner(descent, op->left);
	else
		descent->smallest =
			Min(descent->smallest, op->kind == CQA_SCAN ? rows_of(op->relation) : 0);
}

/*
 * The input that has the columns, and may be filtered in the operator's stead; or NULL.
 */
static CqaOperator **
step_down(Descent *descent, CqaOperator *op, const Bitmapset *columns)
{
	CqaOperator **next = &op->left;

	if (op->kind == CQA_PAD && list_length(op->inputs) == 1)
		next = &((CqaOperator *) linitial(op->inputs))->left;
	else if (op->kind == CQA_JOIN && op->left->kind != CQA_NUMBER)
		next = bms_is_subset(columns, op->left->provided) ? &op->left : &op->right;
	else if (op->kind != CQA_FILTER && op->kind != CQA_OPTIONAL)
		return NULL;
	if (!bms_is_subset(columns, (*next)->provided))
		return NULL;
	if (op->kind == CQA_FILTER)
		descent->conditions = list_concat(descent->conditions, op->exprs);
	else
		descent->is_joined = true;
	if (op->kind == CQA_JOIN)
		note_partner(descent, next == &op->left ? op->right : op->left);
	return next;
}

static bool
equates_columns(Expr *condition, const Bitmapset *provided)
{
	Expr *left;
	Expr *right;

	return cqa_split_equality(condition, &left, &right) &&
		   IsA(cqa_strip_relabel(left), Var) && IsA(cqa_strip_relabel(right), Var) &&
		   bms_is_subset(cqa_columns_in(condition), provided);
}

CqaOperator **
cqa_place_for_subquery(CqaOperator **top, const Bitmapset *columns)
{
	const Bitmapset *provided = cqa_provided(*top);
	Descent descent = {.smallest = DBL_MAX};
	CqaOperator **place = top;
	const CqaOperator *scan;
	List *own = NIL;
	ListCell *cell;

	for (CqaOperator **next = top; next != NULL;
		 next = step_down(&descent, *place, columns))
		place = next;

	/* Earlier conditions may have been put above the scan. */
	scan = *place;
	while (scan->kind == CQA_FILTER || scan->kind == CQA_EXISTS ||
		   scan->kind == CQA_SCALAR)
		scan = scan->left;
	if (!descent.is_joined || bms_is_empty(columns) || scan->kind != CQA_SCAN ||
		rows_of(scan->relation) == 0 ||
		descent.smallest < rows_of(scan->relation) / SMALLER)
		return top;
	foreach(cell, descent.conditions)
	{
		if (bms_is_subset(cqa_columns_in(lfirst(cell)), (*place)->provided))
			own = lappend(own, lfirst(cell));
		else if (!equates_columns(lfirst(cell), provided))
			return top;
	}
	if (own != NIL)
		*place = cqa_filtered(*place, make_ands_explicit(own));
	return place;
}
