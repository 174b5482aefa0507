/*
 * aggregates.c
 *	  Statements about all the rows of a group, from min, max and count alone.
 *
 * Those three exist in every engine, and postgres_fdw sends them to a shard.  No
 * statement is a bare "=": the planner would expect one group in 200 to pass it,
 * where most do, and would join the result in a nested loop.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_func.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "query/aggregates.h"

static Expr *
make_aggregate(Oid function, Oid type, Expr *argument)
{
	Aggref *aggregate = makeNode(Aggref);

	aggregate->aggfnoid = function;
	aggregate->aggtype = type;
	aggregate->aggkind = AGGKIND_NORMAL;
	aggregate->aggsplit = AGGSPLIT_SIMPLE;
	aggregate->aggstar = argument == NULL;
	aggregate->aggno = aggregate->aggtransno = -1;
	aggregate->location = -1;
	if (argument != NULL)
	{
		aggregate->args = list_make1(makeTargetEntry(argument, 1, NULL, false));
		aggregate->inputcollid = exprCollation((Node *) argument);
		aggregate->aggargtypes = list_make1_oid(exprType((Node *) argument));
	}
	return (Expr *) aggregate;
}

/* count(argument), or count(*) */
Expr *
cqa_make_count(Expr *argument)
{
	return make_aggregate(argument != NULL ? F_COUNT_ANY : F_COUNT_, INT8OID, argument);
}

/* count(*) OVER (PARTITION BY ...), with the partition of the CqaSelect that has it. */
Expr *
cqa_count_over_partition(void)
{
	WindowFunc *count = makeNode(WindowFunc);

	count->winfnoid = F_COUNT_;
	count->wintype = INT8OID;
	count->winref = 1;
	count->winstar = count->winagg = true;
	count->location = -1;
	return (Expr *) count;
}

/* "min" or "max" by the type's own order; NULL if the type has no such aggregate. */
Expr *
cqa_extreme(const char *name, Expr *argument)
{
	Expr *operand = linitial(((OpExpr *) cqa_make_equality(argument, argument))->args);
	Oid type = exprType((Node *) operand);
	Oid function =
		LookupFuncName(list_make2(makeString("pg_catalog"), makeString(pstrdup(name))),
					   1, &type, true);
	Aggref *aggregate;

	if (!OidIsValid(function))
		return NULL;
	aggregate = (Aggref *) make_aggregate(function, type, operand);
	aggregate->aggcollid = exprCollation((Node *) operand);
	return (Expr *) aggregate;
}

/* 1 if the conditions are true, 0 if they are false or NULL. */
Expr *
cqa_as_flag(List *conditions)
{
	return cqa_make_case(make_ands_explicit(conditions), cqa_make_integer(1),
						 cqa_make_integer(0));
}

/* An integer comparison by another operator than "=". */
static Expr *
compare(Expr *left, Oid operator_oid, Expr *right)
{
	return make_opclause(operator_oid, BOOLOID, false, left, right, InvalidOid,
						 InvalidOid);
}

Expr *
cqa_flag_is_set(Expr *flag)
{
	return compare(flag, get_negator(Int4EqualOperator), cqa_make_integer(0));
}

Expr *
cqa_all_rows_pass(Expr *flag)
{
	return cqa_flag_is_set(cqa_extreme("min", flag));
}

/* The group has this many rows, a bigint, and cannot have more. */
Expr *
cqa_has_rows(Expr *count)
{
	return compare(cqa_make_count(NULL), get_negator(Int8LessOperator), count);
}

/* All rows have the same value, which may be NULL. */
Expr *
cqa_all_rows_agree(Expr *value)
{
	return cqa_make_case(
		cqa_make_equality(cqa_make_count(value), cqa_make_count(NULL)),
		cqa_make_equality(cqa_extreme("min", value), cqa_extreme("max", value)),
		cqa_make_equality(cqa_make_count(value), cqa_make_integer(0)));
}

/* Do the types of all the expressions have min and max? */
bool
cqa_have_extremes(List *exprs)
{
	ListCell *cell;

	foreach(cell, exprs)
	{
		if (cqa_extreme("min", lfirst(cell)) == NULL)
			return false;
	}
	return true;
}
