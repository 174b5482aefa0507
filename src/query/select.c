/*
 * select.c
 *	  Putting a CqaSelect together.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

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

CqaRange *
cqa_range_of(const CqaSelect *select, int varno)
{
	ListCell *cell;

	foreach(cell, select->from)
	{
		if (((CqaRange *) lfirst(cell))->varno == varno)
			return lfirst(cell);
	}
	return NULL;
}

Var *
cqa_as_row_expr(const Var *var)
{
	return makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
}

const char *
cqa_column_name(const CqaSelect *select, const Expr *expr)
{
	const Var *var = (const Var *) expr;
	CqaRange *range =
		IsA(expr, Var) && var->varattno > 0 ? cqa_range_of(select, var->varno) : NULL;

	return range != NULL ? strVal(list_nth(cqa_range_names(range), var->varattno - 1))
						 : NULL;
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

CqaRelation *
cqa_store_relation(const char *name, List *like)
{
	CqaRelation *relation = palloc0(sizeof(CqaRelation));
	ListCell *cell;

	relation->name = pstrdup(name);
	relation->store = palloc0(sizeof(CqaStore));
	relation->store->md.name = relation->name;
	relation->store->md.enrtype = ENR_NAMED_TUPLESTORE;
	relation->store->md.tupdesc = CreateTemplateTupleDesc(list_length(like));
	foreach(cell, like)
	{
		AttrNumber number = (AttrNumber) (foreach_current_index(cell) + 1);
		char *column = psprintf("column%d", number);

		TupleDescInitEntry(relation->store->md.tupdesc, number, column,
						   exprType(lfirst(cell)), exprTypmod(lfirst(cell)), 0);
		TupleDescInitEntryCollation(relation->store->md.tupdesc, number,
									exprCollation(lfirst(cell)));
		relation->column_names = lappend(relation->column_names, makeString(column));
	}
	return relation;
}

RangeTblEntry *
cqa_store_entry(EphemeralNamedRelationMetadata store)
{
	RangeTblEntry *rte = makeNode(RangeTblEntry);

	rte->rtekind = RTE_NAMEDTUPLESTORE;
	rte->enrname = store->name;
	rte->enrtuples = store->enrtuples;
	rte->eref = makeAlias(store->name, NIL);
	rte->inFromCl = true;
	for (int i = 0; i < store->tupdesc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(store->tupdesc, i);

		rte->eref->colnames =
			lappend(rte->eref->colnames, makeString(NameStr(column->attname)));
		rte->coltypes = lappend_oid(rte->coltypes, column->atttypid);
		rte->coltypmods = lappend_int(rte->coltypmods, column->atttypmod);
		rte->colcollations = lappend_oid(rte->colcollations, column->attcollation);
	}
	return rte;
}
