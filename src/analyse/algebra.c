/*
 * algebra.c
 *	  A SELECT without markers as operators.
 *
 * Its body, which is all but DISTINCT ON and LIMIT, is left to PostgreSQL if it is the
 * same in every repair.  Those two clauses never are, since a tie can decide them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_agg.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "analyse/algebra.h"
#include "analyse/expressions.h"
#include "analyse/from.h"
#include "analyse/listing.h"
#include "analyse/ordering.h"
#include "analyse/sources.h"
#include "base/equality.h"
#include "base/lists.h"

static List *
visible_columns(const Query *query, List *columns)
{
	List *visible = NIL;
	ListCell *cell;

	foreach(cell, query->targetList)
	{
		if (!lfirst_node(TargetEntry, cell)->resjunk)
			visible = lappend(visible, list_nth(columns, foreach_current_index(cell)));
	}
	return visible;
}

static void
make_distinct(CqaBuilder *builder, CqaOperator **top, List *columns)
{
	CqaOperator *group = cqa_push_operator(builder, top, CQA_GROUP, "DISTINCT");

	/* Without a key, there would be a row even if there is no input. */
	group->keys =
		columns != NIL
			? list_concat_unique(NIL, columns)
			: list_make1(cqa_define(builder, &group->left, cqa_make_integer(0)));
}

/*
 * A column for each translated expression.  Those that return sets are computed
 * together, as in a select list, by a subquery without FROM that is joined to each row.
 */
static List *
define_all(CqaFrame *frame, List *exprs)
{
	Query *subquery = makeNode(Query);
	List *columns = NIL;
	List *sets = NIL;
	ListCell *cell;

	foreach(cell, exprs)
	{
		int number = list_length(subquery->targetList) + 1;

		if (expression_returns_set(lfirst(cell)))
			subquery->targetList =
				lappend(subquery->targetList,
						makeTargetEntry(copyObjectImpl(lfirst(cell)),
										(AttrNumber) number, "set", false));
	}
	if (subquery->targetList != NIL)
	{
		subquery->commandType = CMD_SELECT;
		subquery->jointree = makeFromExpr(NIL, NULL);
		subquery->hasTargetSRFs = true;
		subquery->hasSubLinks = checkExprHasSubLink((Node *) subquery->targetList);
		IncrementVarSublevelsUp((Node *) subquery->targetList, 1, 0);
		*frame->top = cqa_make_operator(CQA_JOIN, *frame->top,
										cqa_scan_subquery(frame->builder, subquery));
		sets = list_copy((*frame->top)->right->columns);
	}
	foreach(cell, exprs)
	{
		bool returns_set = expression_returns_set(lfirst(cell));

		columns = lappend(columns, returns_set ? linitial(sets)
											   : cqa_define(frame->builder, frame->top,
															lfirst(cell)));
		if (returns_set)
			sets = list_delete_first(sets);
	}
	return columns;
}

static void
begin_group(CqaFrame *frame)
{
	Query *query = frame->query;
	List *keys;

	frame->written_keys =
		get_sortgrouplist_exprs(query->groupClause, query->targetList);
	frame->translated_keys = cqa_over_columns(frame, frame->written_keys);
	keys = define_all(frame, frame->translated_keys);
	if (query->groupingSets != NIL)
		keys = cqa_separate_columns(frame->builder, frame->top, keys);
	frame->group = cqa_push_operator(frame->builder, frame->top, CQA_GROUP, "GROUP BY");
	frame->group->keys = keys;
	frame->is_above_group = true;
}

/* The position in GROUP BY of the key with this reference, or -1. */
static int
key_position(const Query *query, Index reference)
{
	SortGroupClause *clause =
		reference != 0 ? get_sortgroupref_clause_noerr(reference, query->groupClause)
					   : NULL;

	return cqa_position_of(query->groupClause, clause);
}

static Expr *
grouping_value(const GroupingFunc *grouping, List *set)
{
	int value = 0;
	ListCell *cell;

	foreach(cell, grouping->refs)
		value = value * 2 + !list_member_int(set, lfirst_int(cell));
	return cqa_make_integer(value);
}

/*
 * Turns the frame's group, once it has all its aggregates, into a union of one per set.
 */
static void
expand_sets(CqaFrame *frame)
{
	Query *query = frame->query;
	CqaOperator group = *frame->group;
	CqaOperator *all = frame->group;
	List *results = NIL;
	Bitmapset *others;
	ListCell *set;
	ListCell *cell;

	foreach(cell, group.aggregates)
		results = lappend(results, ((CqaAggregate *) lfirst(cell))->column);

	/* Any other column may be read too, if a primary key in every set determines it. */
	others = bms_difference(cqa_provided(group.left), cqa_columns_in(group.keys));
	foreach_member(number, others)
		results =
			lappend(results, list_nth(frame->builder->algebra->columns, number - 1));
	*all = (CqaOperator){CQA_SET, .set_operation = SETOP_UNION, .all = true};
	all->columns = list_concat(list_concat_copy(results, group.columns),
							   list_concat_unique(NIL, group.keys));
	foreach(set, expand_grouping_sets(query->groupingSets, query->groupDistinct, -1))
	{
		CqaOperator *one =
			memcpy(palloc(sizeof(CqaOperator)), &group, sizeof(CqaOperator));
		List *exprs = list_copy(results);

		one->keys = one->columns = NIL;
		foreach(cell, (List *) lfirst(set))
			one->keys = list_append_unique(
				one->keys, list_nth(group.keys, key_position(query, lfirst_int(cell))));
		foreach(cell, frame->groupings)
			exprs = lappend(exprs, grouping_value(lfirst(cell), lfirst(set)));
		for_each_from(cell, all->columns, list_length(exprs))
			exprs = lappend(exprs, list_member(one->keys, lfirst(cell))
									   ? lfirst(cell)
									   : cqa_null_like(lfirst(cell)));
		all->inputs = lappend(all->inputs, one);
		all->exprs = lappend(all->exprs, exprs);
	}
}

static CqaBuilt
build_simple(CqaFrame *frame)
{
	Query *query = frame->query;
	CqaBuilt built = {cqa_build_from(frame, (Node *) query->jointree)};
	List *exprs = NIL;
	ListCell *cell;

	frame->top = &built.op;
	if (query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
		query->havingQual != NULL)
		begin_group(frame);
	cqa_apply_condition(frame, query->havingQual);
	foreach(cell, query->targetList)
	{
		TargetEntry *entry = lfirst(cell);
		int key = key_position(query, entry->ressortgroupref);

		exprs = lappend(exprs, key >= 0 ? list_nth(frame->group->keys, key)
										: cqa_over_columns(frame, entry->expr));
	}
	if (query->groupingSets != NIL)
		expand_sets(frame);
	built.columns = define_all(frame, exprs);
	frame->top = NULL;
	return built;
}

static CqaBuilt
build_set_operation(CqaFrame *frame, Node *node, bool as_set)
{
	SetOperationStmt *operation = (SetOperationStmt *) node;
	CqaBuilder *builder = frame->builder;
	CqaOperator *op;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return builder->build(
			builder,
			rt_fetch(((RangeTblRef *) node)->rtindex, frame->query->rtable)->subquery,
			frame, as_set);
	op = cqa_make_operator(CQA_SET, NULL, NULL);
	op->set_operation = operation->op;
	op->all = operation->all;
	op->is_copy = builder->in_copy;
	op->construct = "a set operation";
	for (int i = 0; i < list_length(operation->colTypes); i++)
		op->columns = lappend(
			op->columns,
			cqa_new_column(builder->algebra,
						   makeNullConst(list_nth_oid(operation->colTypes, i),
										 list_nth_int(operation->colTypmods, i),
										 list_nth_oid(operation->colCollations, i))));
	for (int side = 0; side < 2; side++)
	{
		CqaBuilt input = build_set_operation(
			frame, side == 0 ? operation->larg : operation->rarg,
			!operation->all || (as_set && operation->op == SETOP_UNION));
		List *exprs = NIL;
		ListCell *from;
		ListCell *to;

		forboth(from, input.columns, to, op->columns)
			exprs = lappend(exprs, exprType(lfirst(from)) == exprType(lfirst(to))
									   ? lfirst(from)
									   : cqa_cast(lfirst(from), exprType(lfirst(to)),
												  -1, COERCE_IMPLICIT_CAST));

		/* A chain of unions is one operator, so that its rows are copied once. */
		if (side == 0 && operation->op == SETOP_UNION &&
			IsA(operation->larg, SetOperationStmt) && input.op->kind == CQA_SET &&
			input.op->set_operation == SETOP_UNION && equal(exprs, input.columns))
		{
			op->inputs = input.op->inputs;
			op->exprs = input.op->exprs;
			continue;
		}
		op->inputs = lappend(op->inputs, input.op);
		op->exprs = lappend(op->exprs, exprs);
	}
	if (operation->op == SETOP_UNION && !operation->all && !as_set)
	{
		List *columns = op->columns;

		make_distinct(builder, &op, columns);
		return (CqaBuilt){op, columns};
	}
	return (CqaBuilt){op, op->columns};
}

/*
 * The body, with all entries of its target list as outputs.  Of a LIMIT it keeps what
 * surely does no harm: all rows up to the last one wanted, and those that tie with it.
 */
static Query *
body_of(const Query *query)
{
	Query *body = cqa_without_limit(query);
	ListCell *cell;

	body->targetList = copyObjectImpl(query->targetList);
	foreach(cell, body->targetList)
	{
		lfirst_node(TargetEntry, cell)->resjunk = false;
		lfirst_node(TargetEntry, cell)->resname = "output";
	}
	if (query->hasDistinctOn)
	{
		body->distinctClause = NIL;
		body->hasDistinctOn = false;
	}
	if (!query->hasDistinctOn && query->sortClause != NIL &&
		query->limitCount != NULL && cqa_limit_keeps_a_row(query) &&
		!((Const *) cqa_fold((Expr *) query->limitCount))->constisnull)
	{
		body->limitCount = query->limitCount;
		body->limitOption = LIMIT_OPTION_WITH_TIES;
	}
	else
		body->sortClause = NIL;
	return body;
}

static Var *
row_count(CqaFrame *frame, Node *expr)
{
	Expr *translated = cqa_over_columns(frame, expr);

	return expr != NULL ? cqa_define(frame->builder, frame->top, translated) : NULL;
}

void
cqa_add_limit(CqaBuilder *builder, CqaBuilt *built, Query *query, CqaFrame *parent,
			  CqaTies ties)
{
	CqaFrame *frame = cqa_make_frame(builder, query, parent);
	CqaOperator *limit;
	Var *count;
	Var *offset;

	if (query->limitCount == NULL && query->limitOffset == NULL)
		return;
	frame->top = &built->op;
	count = row_count(frame, query->limitCount);
	offset = row_count(frame, query->limitOffset);
	limit = cqa_push_operator(builder, &built->op, CQA_LIMIT, "LIMIT");
	limit->count = count;
	limit->offset = offset;
	limit->order = built->order;
	limit->ties = query->limitOption == LIMIT_OPTION_WITH_TIES ? CQA_TIES_KEPT : ties;
}

static void
add_distinct_on(CqaBuilder *builder, CqaBuilt *built, const Query *query)
{
	Var *one = cqa_define(builder, &built->op, cqa_make_bigint(1));
	CqaOperator *first =
		cqa_push_operator(builder, &built->op, CQA_LIMIT, "DISTINCT ON");

	first->keys =
		cqa_clause_columns(query->distinctClause, query->targetList, built->columns);
	first->order = list_copy_tail(built->order, list_length(first->keys));
	first->count = one;
}

CqaBuilt
cqa_build_select(CqaBuilder *builder, Query *query, CqaFrame *parent, bool as_set)
{
	Query *body = body_of(query);
	CqaBuilt built;

	check_stack_depth();
	if (query->hasRecursive && cqa_has_copies(&builder->sources, (Node *) query))
		return cqa_build_by_repairs(builder, query, parent, as_set, "WITH RECURSIVE");
	as_set &= query->limitCount == NULL && query->limitOffset == NULL;
	if (cqa_is_clean(builder, (Node *) body) || query->hasRecursive)
	{
		built.op = cqa_scan_subquery(builder, cqa_over_columns(parent, body));
		built.columns = built.op->columns;
	}
	else if (query->setOperations != NULL)
		built = build_set_operation(cqa_make_frame(builder, query, parent),
									query->setOperations, as_set);
	else
	{
		built = build_simple(cqa_make_frame(builder, query, parent));
		if (query->distinctClause != NIL && !query->hasDistinctOn && !as_set)
			make_distinct(builder, &built.op, visible_columns(query, built.columns));
	}
	built.order = cqa_sort_keys(
		query->sortClause,
		cqa_clause_columns(query->sortClause, query->targetList, built.columns));
	if (query->hasDistinctOn)
		add_distinct_on(builder, &built, query);
	cqa_add_limit(builder, &built, query, parent, CQA_TIES_OPEN);
	return built;
}
