/*
 * builder.c
 *	  The state of the translation of a query into operators.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "analyse/builder.h"
#include "analyse/ordering.h"
#include "analyse/sources.h"
#include "base/lists.h"

CqaFrame *
cqa_make_frame(CqaBuilder *builder, Query *query, CqaFrame *parent)
{
	CqaFrame *frame = palloc0(sizeof(CqaFrame));

	frame->builder = builder;
	frame->parent = parent;
	frame->query = query;
	frame->scans = palloc0((list_length(query->rtable) + 1) * sizeof(CqaOperator *));
	frame->columns = palloc0((list_length(query->rtable) + 1) * sizeof(List *));
	return frame;
}

bool
cqa_is_clean(CqaBuilder *builder, Node *node)
{
	return !cqa_has_copies(&builder->sources, node) && !cqa_is_delicate(node);
}

CqaOperator *
cqa_push_operator(CqaBuilder *builder, CqaOperator **top, CqaOperatorKind kind,
				  const char *construct)
{
	*top = cqa_make_operator(kind, *top, NULL);
	(*top)->construct = construct;
	(*top)->is_copy = builder->in_copy;
	return *top;
}

static bool
provides(CqaOperator *op, int column)
{
	while (op->kind == CQA_DEFINE && op->column->varno != column)
		op = op->left;
	return op->kind == CQA_DEFINE || bms_is_member(column, cqa_provided(op));
}

static Var *
define_anew(CqaBuilder *builder, CqaOperator **top, Expr *expr)
{
	Var *column = cqa_new_column(builder->algebra, expr);

	llast(builder->algebra->definitions) = expr;
	cqa_push_operator(builder, top, CQA_DEFINE, NULL)->column = column;
	return column;
}

Var *
cqa_define(CqaBuilder *builder, CqaOperator **top, Expr *expr)
{
	/* A column of an outer query is copied, so that an outer join can make it NULL. */
	if (IsA(expr, Var) && provides(*top, ((Var *) expr)->varno))
		return (Var *) expr;
	return define_anew(builder, top, expr);
}

List *
cqa_separate_columns(CqaBuilder *builder, CqaOperator **top, List *columns)
{
	Bitmapset *seen = NULL;
	List *separate = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		Var *column = lfirst_node(Var, cell);

		separate = lappend(separate, bms_is_member(column->varno, seen)
										 ? define_anew(builder, top, (Expr *) column)
										 : column);
		seen = bms_add_member(seen, column->varno);
	}
	return separate;
}

CqaOperator *
cqa_filtered(CqaOperator *op, Expr *condition)
{
	CqaOperator *filter = cqa_make_operator(CQA_FILTER, op, NULL);

	filter->exprs = make_ands_implicit(condition);
	return filter;
}

Var *
cqa_scan_column(CqaBuilder *builder, CqaOperator *scan, Var *row_expr)
{
	int position =
		linitial_int(cqa_add_to_select_list(&scan->exprs, list_make1(row_expr)));

	if (position == list_length(scan->columns))
		scan->columns =
			lappend(scan->columns, cqa_new_column(builder->algebra, row_expr));
	return list_nth(scan->columns, position);
}

CqaOperator *
cqa_scan_relation(CqaBuilder *builder, CqaRelation *relation)
{
	CqaOperator *scan = cqa_make_operator(CQA_SCAN, NULL, NULL);

	scan->relation = relation;
	if (relation->has_copies)
		builder->algebra->scans = lappend(builder->algebra->scans, scan);
	return scan;
}

CqaOperator *
cqa_scan_subquery(CqaBuilder *builder, Query *subquery)
{
	CqaOperator *scan = cqa_scan_relation(builder, palloc0(sizeof(CqaRelation)));
	ListCell *cell;

	scan->relation->name = "subquery";
	scan->relation->subquery = subquery;
	foreach(cell, subquery->targetList)
	{
		Var *output = makeVarFromTargetEntry(1, lfirst(cell));

		scan->exprs = lappend(scan->exprs, output);
		scan->columns =
			lappend(scan->columns, cqa_new_column(builder->algebra, output));
	}
	return scan;
}

List *
cqa_clause_columns(List *clauses, List *target_list, List *columns)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, clauses)
		result = lappend(
			result,
			list_nth(columns,
					 get_sortgroupclause_tle(lfirst(cell), target_list)->resno - 1));
	return result;
}

List *
cqa_sort_keys(List *clauses, List *columns)
{
	List *keys = NIL;
	ListCell *clause;
	ListCell *column;

	forboth(clause, clauses, column, columns)
	{
		CqaSortKey *key = palloc(sizeof(CqaSortKey));

		key->column = lfirst(column);
		key->sort_operator = lfirst_node(SortGroupClause, clause)->sortop;
		key->nulls_first = lfirst_node(SortGroupClause, clause)->nulls_first;
		keys = lappend(keys, key);
	}
	return keys;
}

Expr *
cqa_whole_row(const Var *var, const RangeTblEntry *rte, List *columns)
{
	RowExpr *row = makeNode(RowExpr);

	/* That of a function with one plain result is that result. */
	if (!type_is_rowtype(var->vartype))
		return linitial(columns);
	row->args = columns;
	row->row_typeid = var->vartype;
	row->row_format = COERCE_IMPLICIT_CAST;
	row->colnames = var->vartype == RECORDOID ? rte->eref->colnames : NIL;
	row->location = -1;
	return (Expr *) row;
}
