/*
 * operator.c
 *	  Which columns each operator provides, needs and takes from outside.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "base/equality.h"
#include "query/operator.h"

CqaOperator *
cqa_make_operator(CqaOperatorKind kind, CqaOperator *left, CqaOperator *right)
{
	CqaOperator *op = palloc0(sizeof(CqaOperator));

	op->kind = kind;
	op->left = left;
	op->right = right;
	return op;
}

Var *
cqa_new_column(CqaAlgebra *algebra, const void *like)
{
	Var *column = makeVar(list_length(algebra->columns) + 1, 1, exprType(like),
						  exprTypmod(like), exprCollation(like), 0);

	algebra->columns = lappend(algebra->columns, column);
	algebra->definitions = lappend(algebra->definitions, NULL);
	return column;
}

Bitmapset *
cqa_columns_in(const void *expr)
{
	/* In a List, a Query counts as a subquery. */
	return cqa_varnos((Expr *) list_make1(unconstify(void *, expr)));
}

static Bitmapset *
own_columns(const CqaOperator *op)
{
	List *columns = list_make3(op->column, op->certain, op->share);
	ListCell *cell;

	if (op->kind != CQA_LIMIT)
		columns = list_concat(columns, op->columns);
	foreach(cell, op->aggregates)
		columns = lappend(columns, ((CqaAggregate *) lfirst(cell))->column);
	foreach(cell, op->measures)
	{
		CqaMeasure *measure = lfirst(cell);

		columns = list_concat(columns,
							  list_make3(measure->low, measure->high, measure->first));
	}
	return cqa_columns_in(columns);
}

Bitmapset *
cqa_provided(CqaOperator *op)
{
	Bitmapset *provided;
	ListCell *cell;

	if (op == NULL)
		return NULL;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	provided = bms_add_members(own_columns(op), cqa_provided(op->left));
	if (op->kind == CQA_JOIN || op->kind == CQA_OPTIONAL)
		provided = bms_add_members(provided, cqa_provided(op->right));
	else
		(void) cqa_provided(op->right);

	/* The inputs of an outer join are part of its left side. */
	foreach(cell, op->kind != CQA_PAD ? op->inputs : NIL)
		(void) cqa_provided(lfirst(cell));
	op->provided = provided;
	return provided;
}

static List *
add_sort_columns(List *columns, List *order)
{
	ListCell *cell;

	foreach(cell, order)
		columns = lappend(columns, ((CqaSortKey *) lfirst(cell))->column);
	return columns;
}

/* What the operator itself reads, given which of its columns are needed. */
static Bitmapset *
columns_read(const CqaAlgebra *algebra, const CqaOperator *op)
{
	List *read =
		add_sort_columns(list_make3(op->keys, op->count, op->offset), op->order);
	ListCell *cell;

	if (op->kind == CQA_SCAN)
		return cqa_columns_in(op->relation->subquery);
	if (op->kind == CQA_DEFINE && bms_is_member(op->column->varno, op->needed))
		read = lappend(read, list_nth(algebra->definitions, op->column->varno - 1));
	if (op->kind == CQA_FILTER || op->kind == CQA_OPTIONAL)
		read = lappend(read, op->exprs);
	if (op->kind == CQA_LIMIT)
		read = lappend(read, op->columns);
	foreach(cell, list_concat_copy(op->aggregates, op->siblings))
	{
		CqaAggregate *aggregate = lfirst(cell);

		if (bms_is_member(aggregate->column->varno, op->needed))
			read =
				add_sort_columns(lappend(read, aggregate->arguments), aggregate->order);
	}
	foreach(cell, op->measures)
		read = lappend(read, ((CqaMeasure *) lfirst(cell))->value);
	return cqa_columns_in(read);
}

static Bitmapset *need(CqaAlgebra *algebra, CqaOperator *op, const Bitmapset *wanted);

/* Only UNION ALL can leave a column out; the others compare whole rows. */
static Bitmapset *
need_of_branches(CqaAlgebra *algebra, CqaOperator *op)
{
	Bitmapset *free = NULL;
	ListCell *input;
	ListCell *exprs;

	if (op->set_operation != SETOP_UNION)
		op->needed = bms_add_members(op->needed, op->provided);
	forboth(input, op->inputs, exprs, op->exprs)
	{
		Bitmapset *read = NULL;
		ListCell *column;
		ListCell *expr;

		forboth(column, op->columns, expr, (List *) lfirst(exprs))
		{
			if (bms_is_member(lfirst_node(Var, column)->varno, op->needed))
				read = bms_join(read, cqa_columns_in(lfirst(expr)));
		}
		free = bms_join(free, need(algebra, lfirst(input), read));
	}
	return free;
}

/* The rows that an outer join keeps are those of its inputs, in the same instances. */
static void
need_of_padded(CqaAlgebra *algebra, CqaOperator *op, Bitmapset *wanted)
{
	ListCell *cell;

	foreach(cell, op->inputs)
		wanted = bms_add_member(wanted, ((CqaOperator *) lfirst(cell))->column->varno);
	op->free = need(algebra, op->left, wanted);
	for (CqaOperator *part = op->left; part != linitial(op->inputs); part = part->left)
		part->free = bms_copy(op->free);
	foreach(cell, op->inputs)
		((CqaOperator *) lfirst(cell))->free = bms_copy(op->free);
}

/*
 * Notes that these columns are read above the operator.  Returns those that must come
 * from outside: the ones that it does not provide, and those that its subtree takes.
 */
static Bitmapset *
need(CqaAlgebra *algebra, CqaOperator *op, const Bitmapset *wanted)
{
	Bitmapset *below;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	op->needed = bms_join(op->needed, bms_intersect(wanted, op->provided));
	below = bms_join(bms_difference(op->needed, own_columns(op)),
					 columns_read(algebra, op));
	if (op->kind == CQA_SET)
		op->free = need_of_branches(algebra, op);
	else if (op->kind == CQA_PAD)
		need_of_padded(algebra, op, below);
	else
	{
		/* What the right side takes from outside, the left side may provide. */
		if (op->kind == CQA_JOIN || op->kind == CQA_OPTIONAL)
			below = need(algebra, op->right, below);
		else if (op->right != NULL && bms_is_member(op->column->varno, op->needed))
			below =
				bms_join(below, need(algebra, op->right, cqa_columns_in(op->value)));
		op->free = op->left != NULL ? need(algebra, op->left, below) : below;
	}
	Assert(op->kind != CQA_JOIN || op->left != NULL);
	if (op->kind == CQA_JOIN && op->instance == NULL &&
		bms_overlap(op->right->free, op->left->provided))
		op->instance = cqa_new_column(algebra, cqa_make_integer(0));
	foreach(cell, op->kind == CQA_EACH_REPAIR ? op->inputs : NIL)
		(void) need(algebra, lfirst(cell), ((CqaOperator *) lfirst(cell))->provided);
	return bms_join(bms_difference(wanted, op->provided), bms_copy(op->free));
}

static void
count_ways(CqaOperator *op)
{
	ListCell *cell;

	if (op == NULL || op->nways == 2)
		return;
	check_stack_depth();
	op->nways++;
	count_ways(op->left);
	count_ways(op->right);
	foreach(cell, op->inputs)
		count_ways(lfirst(cell));
}

void
cqa_prune(CqaAlgebra *algebra)
{
	(void) cqa_provided(algebra->root);

	/* A shared subtree is fully known only once all its readers have been seen. */
	for (int pass = 0; pass < 2; pass++)
		(void) need(algebra, algebra->root, cqa_columns_in(algebra->outputs));
	Assert(bms_is_empty(algebra->root->free));
	count_ways(algebra->root);
}
