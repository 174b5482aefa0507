/*
 * select.c
 *	  Putting a CqaSelect together.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "query/select.h"

CqaSelect *
cqa_make_select(void)
{
	return palloc0(sizeof(CqaSelect));
}

static CqaRange *
add_range(CqaSelect *select, const char *alias)
{
	CqaRange *range = palloc0(sizeof(CqaRange));
	ListCell *cell;

	range->alias = alias;
	range->varno = 1;
	foreach(cell, select->from)
		range->varno = Max(range->varno, ((CqaRange *) lfirst(cell))->varno + 1);
	select->from = lappend(select->from, range);
	return range;
}

CqaRange *
cqa_from_relation(CqaSelect *select, const CqaRelation *relation, const char *alias)
{
	CqaRange *range = add_range(select, alias);

	range->relation = relation;
	return range;
}

CqaRange *
cqa_from_atom(CqaSelect *select, const CqaAtom *atom)
{
	CqaRange *range = cqa_from_relation(select, atom->relation, atom->alias);

	range->varno = atom->varno;
	return range;
}

CqaRange *
cqa_from_select(CqaSelect *select, CqaSelect *subquery, const char *alias)
{
	CqaRange *range = add_range(select, alias);

	range->select = subquery;
	return range;
}

Expr *
cqa_range_column(const CqaRange *range, int position)
{
	return (Expr *) makeVarFromTargetEntry(
		range->varno, makeTargetEntry(list_nth(range->select->outputs, position),
									  (AttrNumber) (position + 1), NULL, false));
}

List *
cqa_range_names(const CqaRange *range)
{
	return range->select != NULL ? range->select->names : range->relation->column_names;
}

const char *
cqa_column_name(const CqaSelect *select, const Expr *expr)
{
	const Var *var = (const Var *) expr;
	ListCell *cell;

	if (!IsA(expr, Var) || var->varattno <= 0)
		return NULL;
	foreach(cell, select->from)
	{
		if (((CqaRange *) lfirst(cell))->varno == var->varno)
			return strVal(list_nth(cqa_range_names(lfirst(cell)), var->varattno - 1));
	}
	return NULL;
}

CqaSelect *
cqa_scan_of(const CqaRelation *relation, List *exprs, List *conditions)
{
	CqaSelect *select = cqa_make_select();

	cqa_from_relation(select, relation, relation->name);
	select->outputs = exprs;
	select->where = conditions;
	return select;
}
