/*
 * from.c
 *	  A FROM clause as operators.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "analyse/expressions.h"
#include "analyse/from.h"
#include "analyse/sources.h"
#include "base/equality.h"
#include "base/walk.h"

/* A function, a VALUES list or a store, as a subquery for PostgreSQL to evaluate. */
static CqaBuilt
build_other_item(CqaFrame *frame, const RangeTblEntry *rte)
{
	CqaOperator *arguments = cqa_make_operator(CQA_UNIT, NULL, NULL);
	CqaOperator **top = frame->top;
	RangeTblEntry *copy = copyObjectImpl(rte);
	CqaOperator *scan;

	frame->top = &arguments;
	copy->functions = copyObjectImpl(cqa_over_columns(frame, copy->functions));
	copy->tablefunc = copyObjectImpl(cqa_over_columns(frame, copy->tablefunc));
	copy->values_lists = copyObjectImpl(cqa_over_columns(frame, copy->values_lists));
	frame->top = top;
	IncrementVarSublevelsUp_rtable(list_make1(copy), 1, 0);
	scan = cqa_scan_subquery(frame->builder, cqa_query_of_entry(copy));
	return (CqaBuilt){cqa_make_operator(CQA_JOIN, arguments, scan), scan->columns};
}

static const Var *
whole_row_var(Query *query, int index)
{
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) query, 0))
	{
		if (lfirst_node(Var, cell)->varno == index &&
			lfirst_node(Var, cell)->varattno == 0)
			return lfirst(cell);
	}
	return NULL;
}

static CqaOperator *
build_item(CqaFrame *frame, int index)
{
	CqaBuilder *builder = frame->builder;
	RangeTblEntry *rte = rt_fetch(index, frame->query->rtable);
	const Var *whole_row;
	bool in_copy = builder->in_copy;
	CqaBuilt built;

	if (rte->rtekind == RTE_RELATION)
	{
		frame->scans[index] =
			cqa_scan_relation(builder, cqa_source(&builder->sources, rte)->relation);
		return frame->scans[index];
	}
	builder->in_copy |= rte->ctename != NULL;
	built = rte->rtekind == RTE_SUBQUERY
				? builder->build(builder, rte->subquery, frame, false)
				: build_other_item(frame, rte);
	builder->in_copy = in_copy;
	built.columns = cqa_separate_columns(builder, &built.op, built.columns);

	frame->columns[index] =
		list_truncate(list_copy(built.columns), list_length(rte->eref->colnames));
	whole_row = whole_row_var(frame->query, index);
	if (whole_row != NULL)
		frame->columns[index] =
			lappend(list_copy(frame->columns[index]),
					cqa_define(builder, &built.op,
							   cqa_whole_row(whole_row, rte, frame->columns[index])));
	return built.op;
}

static CqaOperator *
joined_on(CqaFrame *frame, CqaOperator *join, Node *condition)
{
	CqaOperator **top = frame->top;

	frame->top = &join;
	cqa_apply_condition(frame, condition);
	frame->top = top;
	return join;
}

static CqaOperator *
numbered(CqaBuilder *builder, CqaOperator *op)
{
	cqa_push_operator(builder, &op, CQA_NUMBER, NULL);
	op->column = cqa_new_column(builder->algebra, cqa_make_integer(0));
	return op;
}

/*
 * Is the right side the same in every repair, so that PostgreSQL can do the outer join?
 */
static bool
is_clean_lookup(CqaFrame *frame, const CqaOperator *optional, Node *condition)
{
	return optional->kind == CQA_SCAN && !optional->relation->has_copies &&
		   cqa_is_clean(frame->builder, condition);
}

static CqaOperator *
build_join(CqaFrame *frame, const JoinExpr *join)
{
	CqaOperator *left = cqa_build_from(frame, join->larg);
	CqaOperator *right = cqa_build_from(frame, join->rarg);
	CqaOperator *kept = join->jointype == JOIN_RIGHT ? right : left;
	CqaOperator *other = join->jointype == JOIN_RIGHT ? left : right;
	CqaOperator *op;

	if (join->jointype == JOIN_INNER)
		return joined_on(frame, cqa_make_operator(CQA_JOIN, left, right), join->quals);
	if (join->jointype != JOIN_FULL && is_clean_lookup(frame, other, join->quals))
	{
		op = cqa_make_operator(CQA_OPTIONAL, kept, other);
		op->exprs = make_ands_implicit(cqa_over_columns(frame, join->quals));
		return op;
	}
	kept = numbered(frame->builder, kept);
	if (join->jointype == JOIN_FULL)
		other = numbered(frame->builder, other);
	op = cqa_make_operator(CQA_JOIN, kept, other);
	op = cqa_make_operator(CQA_PAD, joined_on(frame, op, join->quals), NULL);
	op->inputs =
		join->jointype == JOIN_FULL ? list_make2(kept, other) : list_make1(kept);
	return op;
}

CqaOperator *
cqa_build_from(CqaFrame *frame, Node *jointree)
{
	CqaOperator *op = NULL;
	ListCell *cell;

	check_stack_depth();
	if (IsA(jointree, RangeTblRef))
		return build_item(frame, ((RangeTblRef *) jointree)->rtindex);
	if (IsA(jointree, JoinExpr))
		return build_join(frame, (JoinExpr *) jointree);
	foreach(cell, ((FromExpr *) jointree)->fromlist)
	{
		CqaOperator *item = cqa_build_from(frame, lfirst(cell));

		op = op != NULL ? cqa_make_operator(CQA_JOIN, op, item) : item;
	}
	return joined_on(frame, op != NULL ? op : cqa_make_operator(CQA_UNIT, NULL, NULL),
					 ((FromExpr *) jointree)->quals);
}
