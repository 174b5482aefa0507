/*
 * calls.c
 *	  Aggregates and window functions as operators.
 *
 * cqa reasons about three kinds of aggregate over any number of conflicts: counts, sums
 * and extremes.  avg is written as a quotient of two sums, as PostgreSQL computes it.
 * Ranks and running sums are sums too.  Anything else is listed.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "analyse/calls.h"
#include "analyse/ordering.h"
#include "base/equality.h"

/* An Aggref or a WindowFunc, and where it goes. */
typedef struct Call
{
	CqaBuilder *builder;
	Oid function;
	Expr *node;
	List *arguments;
	Expr *filter;
	bool distinct;

	CqaOperator *group; /* for an aggregate; or else: */
	const CqaOperator *window;
	CqaOperator **top;
} Call;

static Var *
define(const Call *call, Expr *expr)
{
	return cqa_define(call->builder,
					  call->group != NULL ? &call->group->left : call->top, expr);
}

/* PostgreSQL computes no argument for a row that FILTER rejects. */
static Var *
define_filtered(const Call *call, Expr *expr)
{
	return define(call, call->filter != NULL
							? cqa_make_case(call->filter, expr, cqa_null_like(expr))
							: expr);
}

/* PostgreSQL settles a tie in one way for all the functions of a window. */
static void
add_siblings(CqaOperator *op)
{
	for (CqaOperator *below = op->left; below != NULL; below = below->left)
	{
		if (below->kind != CQA_WINDOW || below->window != op->window)
			continue;
		op->siblings = list_concat(op->siblings, below->aggregates);
		op->is_copy = below->is_copy = true;
	}
}

/* Returns its column.  An aggregate that the group has already is not added again. */
static Var *
add(const Call *call, CqaAggregate *aggregate, const void *like)
{
	CqaOperator *op = call->group;
	ListCell *cell;

	if (op == NULL)
	{
		op = memcpy(palloc(sizeof(CqaOperator)), call->window, sizeof(CqaOperator));
		op->left = *call->top;
		*call->top = op;
		add_siblings(op);
	}
	foreach(cell, op->aggregates)
	{
		CqaAggregate *other = lfirst(cell);

		if (other->kind == aggregate->kind && other->distinct == aggregate->distinct &&
			other->order == NIL && aggregate->order == NIL &&
			other->operator_oid == aggregate->operator_oid &&
			equal(other->call, aggregate->call) &&
			equal(other->arguments, aggregate->arguments) &&
			exprType((Node *) other->column) == exprType(like))
			return other->column;
	}
	aggregate->column = cqa_new_column(call->builder->algebra, like);
	op->aggregates = lappend(op->aggregates, aggregate);
	return aggregate->column;
}

static Var *
add_known(const Call *call, CqaAggregateKind kind, Var *argument, Oid operator_oid)
{
	CqaAggregate *aggregate = palloc0(sizeof(CqaAggregate));

	aggregate->kind = kind;
	aggregate->arguments = argument != NULL ? list_make1(argument) : NIL;
	aggregate->distinct = call->distinct && kind != CQA_EXTREME;
	aggregate->operator_oid = operator_oid;
	if (argument != NULL && kind != CQA_COUNT)
		return add(call, aggregate,
				   makeNullConst(argument->vartype, -1, argument->varcollid));
	return add(call, aggregate, cqa_make_bigint(0));
}

static Expr *
cast_to(Expr *expr, Oid type)
{
	return exprType((Node *) expr) == type
			   ? expr
			   : cqa_cast(expr, type, -1, COERCE_IMPLICIT_CAST);
}

static Oid
builtin_operator(const char *name, Oid left, Oid right)
{
	return OpernameGetOprid(
		list_make2(makeString("pg_catalog"), makeString(pstrdup(name))), left, right);
}

/* The result has the type of the left operand. */
static Expr *
make_operation(const char *name, Expr *left, Expr *right)
{
	Oid type = exprType((Node *) left);
	Expr *operation =
		make_opclause(builtin_operator(name, type, exprType((Node *) right)), type,
					  false, left, right, InvalidOid, InvalidOid);

	set_opfuncid((OpExpr *) operation);
	return operation;
}

static Var *
add_sum(const Call *call, Var *argument)
{
	return add_known(call, CQA_SUM, argument,
					 builtin_operator("+", argument->vartype, argument->vartype));
}

static Expr *
add_average(const Call *call)
{
	Oid result = exprType((Node *) call->node);
	Oid input = exprType(linitial(call->arguments));
	Var *argument = define_filtered(
		call, cast_to(linitial(call->arguments),
					  input == INT2OID || input == INT4OID ? INT8OID : result));
	Oid divisor = result == NUMERICOID ? NUMERICOID : FLOAT8OID;
	Expr *sum = cast_to((Expr *) add_sum(call, argument), result);
	Expr *count =
		cast_to((Expr *) add_known(call, CQA_COUNT, argument, InvalidOid), divisor);

	/* An average of floats starts from zero, so it is never -0. */
	if (result == FLOAT8OID)
		sum = make_operation("+", sum, cast_to(cqa_make_integer(0), result));

	/* Where the count is zero, the sum is NULL. */
	return make_operation("/", sum, count);
}

/* NULL if it is none of the three kinds. */
static Expr *
add_if_known(const Call *call, bool with_extremes)
{
	const char *name =
		call->function < FirstNormalObjectId ? get_func_name(call->function) : "";
	Oid sort_operator = GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggsortop,
										ObjectIdGetDatum(call->function));
	Expr *argument = call->arguments != NIL ? linitial(call->arguments) : NULL;
	Oid result = exprType((Node *) call->node);

	if (strcmp(name, "count") == 0)
	{
		if (argument == NULL && call->filter != NULL)
			argument = cqa_make_integer(1);
		return (Expr *) add_known(
			call, CQA_COUNT, argument != NULL ? define_filtered(call, argument) : NULL,
			InvalidOid);
	}
	if (strcmp(name, "sum") == 0)
		return (Expr *) add_sum(call, define_filtered(call, cast_to(argument, result)));
	if (strcmp(name, "avg") == 0)
		return add_average(call);
	if (with_extremes && OidIsValid(sort_operator) &&
		exprType((Node *) argument) == result)
		return (Expr *) add_known(call, CQA_EXTREME, define_filtered(call, argument),
								  sort_operator);
	return NULL;
}

/* Makes the arguments and the filter columns, and puts those in their place. */
static CqaAggregate *
make_listed(const Call *call, List *arguments, Expr **filter)
{
	CqaAggregate *aggregate = palloc0(sizeof(CqaAggregate));
	ListCell *cell;

	call->builder->algebra->listed_call = OidIsValid(call->function)
											  ? get_func_name(call->function)
											  : "ARRAY (SELECT ...)";
	aggregate->kind = CQA_LISTED;
	aggregate->call = call->node;
	foreach(cell, arguments)
	{
		Expr **place = IsA(lfirst(cell), TargetEntry)
						   ? &lfirst_node(TargetEntry, cell)->expr
						   : (Expr **) &lfirst(cell);

		if (IsA(*place, NamedArgExpr))
			place = &((NamedArgExpr *) *place)->arg;
		if (IsA(*place, Const) && !IsA(lfirst(cell), TargetEntry))
			continue;
		*place = (Expr *) define_filtered(call, *place);
		aggregate->arguments = list_append_unique(aggregate->arguments, *place);
	}
	if (*filter != NULL)
	{
		*filter = (Expr *) define(call, *filter);
		aggregate->arguments = list_append_unique(aggregate->arguments, *filter);
	}
	return aggregate;
}

Expr *
cqa_add_aggregate(CqaBuilder *builder, CqaOperator *group, Aggref *aggref)
{
	Call call = {builder,
				 aggref->aggfnoid,
				 (Expr *) aggref,
				 get_tlist_exprs(aggref->args, false),
				 aggref->aggfilter,
				 aggref->aggdistinct != NIL,
				 group};
	Expr *known = aggref->aggkind == AGGKIND_NORMAL ? add_if_known(&call, true) : NULL;
	CqaAggregate *aggregate;
	ListCell *cell;

	if (known != NULL)
		return known;
	aggregate = make_listed(&call, aggref->args, &aggref->aggfilter);
	foreach(cell, aggref->aggdirectargs)
	{
		if (cqa_columns_in(lfirst(cell)) == NULL)
			continue;
		lfirst(cell) = define(&call, lfirst(cell));
		aggregate->arguments = list_append_unique(aggregate->arguments, lfirst(cell));
	}
	aggregate->depends_on_order = cqa_call_depends_on_order((Node *) aggref, NULL);
	if (aggregate->depends_on_order)
		aggregate->order = cqa_sort_keys(
			aggref->aggorder, get_sortgrouplist_exprs(aggref->aggorder, aggref->args));
	return (Expr *) add(&call, aggregate, aggref);
}

Var *
cqa_add_extreme(CqaBuilder *builder, CqaOperator *group, Expr *value, Oid sort_operator)
{
	Call call = {builder, .group = group};

	return add_known(&call, CQA_EXTREME, define(&call, value), sort_operator);
}

Var *
cqa_add_array(CqaBuilder *builder, CqaOperator *group, Var *value, List *order,
			  Oid array_type)
{
	Aggref *aggref = makeNode(Aggref);
	Call call = {builder, .node = (Expr *) aggref, .group = group};
	CqaAggregate *aggregate;
	ListCell *cell;

	aggref->aggfnoid =
		type_is_array(value->vartype) ? F_ARRAY_AGG_ANYARRAY : F_ARRAY_AGG_ANYNONARRAY;
	aggref->aggtype = array_type;
	aggref->aggcollid = aggref->inputcollid = value->varcollid;
	aggref->aggargtypes = list_make1_oid(value->vartype);
	aggref->args = list_make1(makeTargetEntry((Expr *) value, 1, NULL, false));
	aggref->aggkind = AGGKIND_NORMAL;
	aggref->aggno = aggref->aggtransno = aggref->location = -1;
	aggregate = make_listed(&call, aggref->args, &aggref->aggfilter);
	aggregate->depends_on_order = true;
	aggregate->order = order;
	foreach(cell, order)
		aggregate->arguments = list_append_unique(
			aggregate->arguments, ((CqaSortKey *) lfirst(cell))->column);
	return add(&call, aggregate, aggref);
}

Expr *
cqa_add_window_function(CqaBuilder *builder, CqaOperator **top,
						const CqaOperator *window, WindowFunc *function)
{
	Call call = {builder,
				 function->winfnoid,
				 (Expr *) function,
				 function->args,
				 function->aggfilter,
				 false,
				 NULL,
				 window,
				 top};
	int frame = window->window->frameOptions;
	bool from_start = (frame & FRAMEOPTION_START_UNBOUNDED_PRECEDING) != 0 &&
					  (frame & FRAMEOPTION_EXCLUSION) == 0;
	bool to_here = (frame & FRAMEOPTION_END_CURRENT_ROW) != 0;
	bool to_end = (frame & FRAMEOPTION_END_UNBOUNDED_FOLLOWING) != 0 ||
				  (to_here && window->order == NIL && (frame & FRAMEOPTION_ROWS) == 0);
	Expr *known = NULL;
	CqaAggregate *aggregate;
	ListCell *cell;

	if (function->winfnoid == F_RANK_ || function->winfnoid == F_ROW_NUMBER)
		return (Expr *) add_known(
			&call, function->winfnoid == F_RANK_ ? CQA_RANK : CQA_ROW_NUMBER, NULL,
			InvalidOid);
	if (function->winagg && from_start && (to_here || to_end))
		known = add_if_known(&call, to_end);
	if (known != NULL)
		return known;
	aggregate = make_listed(&call, function->args, &function->aggfilter);
	aggregate->depends_on_order =
		cqa_call_depends_on_order((Node *) function, window->window);
	aggregate->order = window->order;
	foreach(cell, window->order)
		aggregate->arguments = list_append_unique(
			aggregate->arguments, ((CqaSortKey *) lfirst(cell))->column);
	return (Expr *) add(&call, aggregate, function);
}
