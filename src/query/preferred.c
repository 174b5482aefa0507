/*
 * preferred.c
 *	  The rows of a relation that no other row with their key outranks:
 *
 * 	  SELECT columns
 * 	  FROM (SELECT columns, rank() OVER (PARTITION BY key ORDER BY ...) AS place FROM t)
 * 	  WHERE place <= 1
 *
 * Whatever is run or printed has this in place of the relation, so no method needs to
 * know of preferences.  scan/ranked.c does the same for a plain scan, without a sort.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/heap.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "base/lists.h"
#include "query/preferred.h"

CqaRelation *
cqa_without_preference(const CqaRelation *relation)
{
	CqaRelation *copy =
		memcpy(palloc(sizeof(CqaRelation)), relation, sizeof(CqaRelation));

	copy->preference = NIL;
	return copy;
}

bool
cqa_has_exact_key(const CqaRelation *relation)
{
	ListCell *cell;

	foreach(cell, relation->key)
	{
		if (!cqa_equal_means_identical(lfirst_node(Var, cell)->vartype,
									   lfirst_node(Var, cell)->varcollid))
			return false;
	}
	return true;
}

static List *
names_of(const CqaRelation *relation, List *columns)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		AttrNumber number = lfirst_node(Var, cell)->varattno;

		names = lappend(names, number > 0 ? list_nth(relation->column_names, number - 1)
							   : number < 0
								   ? makeString(pstrdup(NameStr(
										 SystemAttributeDefinition(number)->attname)))
								   : makeString(relation->name));
	}
	return names;
}

static CqaSelect *
ranked_rows(const CqaRelation *relation, List *columns)
{
	CqaSelect *ranked =
		cqa_scan_of(cqa_without_preference(relation), list_copy(columns), NIL);
	WindowFunc *rank = makeNode(WindowFunc);
	String *name = makeString("place");
	ListCell *cell;

	foreach(cell, relation->preference)
	{
		CqaPreference *item = lfirst(cell);
		CqaOrder *order = palloc(sizeof(CqaOrder));
		int position = linitial_int(
			cqa_add_to_select_list(&ranked->outputs, list_make1(item->column)));

		*order = (CqaOrder){(AttrNumber) (position + 1), item->sort_operator,
							item->nulls_first};
		ranked->ranking = lappend(ranked->ranking, order);
	}
	while (list_member(relation->column_names, name))
		name = makeString(psprintf("%s_", strVal(name)));
	rank->winfnoid = F_RANK_;
	rank->wintype = INT8OID;
	rank->winref = 1;
	rank->location = -1;
	ranked->partition = relation->key;
	ranked->names = lappend(names_of(relation, ranked->outputs), name);
	ranked->outputs = lappend(ranked->outputs, rank);
	return ranked;
}

CqaSelect *
cqa_preferred_rows(const CqaRelation *relation, List *columns)
{
	CqaSelect *select = cqa_make_select();
	CqaRange *ranked =
		cqa_from_select(select, ranked_rows(relation, columns), "ranked");
	OpExpr *is_first = (OpExpr *) make_opclause(
		get_opfamily_member(INTEGER_BTREE_FAM_OID, INT8OID, INT8OID,
							BTLessEqualStrategyNumber),
		BOOLOID, false,
		cqa_range_column(ranked, list_length(ranked->select->outputs) - 1),
		cqa_make_bigint(1), InvalidOid, InvalidOid);

	is_first->opfuncid = F_INT8LE;
	for (int i = 0; i < list_length(columns); i++)
		select->outputs = lappend(select->outputs, cqa_range_column(ranked, i));
	select->names = names_of(relation, columns);
	select->where = list_make1(is_first);

	/* The planner would test the key before it ranks, and so part 1.0 from 1.00. */
	if (!cqa_has_exact_key(relation))
		select->offset = cqa_make_bigint(0);
	return select;
}

List *
cqa_columns_of_range(const CqaSelect *select, int varno)
{
	List *exprs =
		list_make5(select->outputs, select->where, select->groups, select->all_rows,
				   list_make2(select->having, select->partition));
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, select->from)
		exprs = lappend(exprs, ((CqaRange *) lfirst(cell))->on);
	foreach(cell, pull_vars_of_level((Node *) exprs, 0))
	{
		if (lfirst_node(Var, cell)->varno == varno)
			columns = list_append_unique(columns, cqa_as_row_expr(lfirst(cell)));
	}
	foreach(cell, select->exists)
	{
		if (cqa_range_of(lfirst(cell), varno) == NULL)
			columns =
				list_concat_unique(columns, cqa_columns_of_range(lfirst(cell), varno));
	}
	return columns;
}
