/*
 * wide.c
 *	  Scans with more columns than a row can have.
 *
 * To tell which rows a join has used, cqa selects columns that the plain query does
 * not, and so can pass the limit that the plain query keeps.  That limit also holds
 * inside a join, wherever rows are hashed or sorted.  So the columns of each relation
 * are packed into one row value before they are joined.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/typcache.h"

#include "base/equality.h"
#include "base/walk.h"
#include "query/preferred.h"
#include "scan/build.h"
#include "scan/wide.h"

bool
cqa_is_too_wide(const CqaSelect *select)
{
	return list_length(select->outputs) > MaxHeapAttributeNumber &&
		   select->groups == NIL && !select->distinct;
}

static Expr *
row_of(List *fields)
{
	RowExpr *row = makeNode(RowExpr);

	row->args = fields;
	row->row_typeid = RECORDOID;
	row->row_format = COERCE_EXPLICIT_CALL;
	row->location = -1;
	for (int i = 1; i <= list_length(fields); i++)
		row->colnames = lappend(row->colnames, makeString(psprintf("f%d", i)));
	return (Expr *) row;
}

/*
 * Replaces a relation of the query by a subquery that returns first the row of these
 * fields, and then each column that the query reads.  Returns the Var for that row.
 */
static Expr *
pack_relation(Query *query, const CqaRange *range, List *fields)
{
	CqaSelect *scan = cqa_scan_of(
		range->relation,
		cqa_renumber_columns(query, range->varno, list_make1(row_of(fields))), NIL);
	Var *row = makeVar(range->varno, 1, RECORDOID, -1, InvalidOid, 0);

	/* Without OFFSET, the planner would merge the subquery and pack after the join. */
	scan->offset = cqa_make_bigint(0);
	lfirst(list_nth_cell(query->rtable, range->varno - 1)) =
		linitial(cqa_query_around(cqa_build_query(scan))->rtable);
	cqa_mark_nullable((Node *) row, (Node *) query->jointree);
	return (Expr *) row;
}

Query *
cqa_packed_query(const CqaSelect *select, CqaPacking *packing)
{
	CqaSelect narrow = *select;
	Bitmapset *packed = NULL;
	List *ranges = NIL;
	List *fields_by_range = NIL;
	List *range_packs = NIL;
	Query *query;
	ListCell *range;
	ListCell *cell;

	*packing = (CqaPacking){NIL, palloc(list_length(select->outputs) * sizeof(Datum)),
							palloc(list_length(select->outputs) * sizeof(bool))};
	narrow.from = list_copy(select->from);
	foreach(range, narrow.from)
	{
		CqaRange *item = lfirst(range);
		List *fields = NIL;
		List *positions = NIL;

		foreach(cell, item->relation != NULL && OidIsValid(item->relation->oid)
						  ? select->outputs
						  : NIL)
		{
			Var *var = lfirst(cell);

			if (!IsA(var, Var) || var->varno != item->varno ||
				list_length(fields) == MaxHeapAttributeNumber)
				continue;
			fields = lappend(fields, cqa_as_row_expr(var));
			positions = lappend_int(positions, foreach_current_index(cell));
			packed = bms_add_member(packed, foreach_current_index(cell));
		}
		if (fields == NIL)
			continue;
		ranges = lappend(ranges, item);

		/* The subquery that takes its place applies the preference. */
		item = lfirst(range) = memcpy(palloc(sizeof(CqaRange)), item, sizeof(CqaRange));
		item->relation = cqa_without_preference(item->relation);
		fields_by_range = lappend(fields_by_range, fields);
		range_packs = lappend(range_packs, positions);
	}

	/* What is computed, perhaps from several relations, is packed after the join. */
	narrow.outputs = NIL;
	for (int next = 0; next < list_length(select->outputs);)
	{
		List *fields = NIL;
		List *positions = NIL;

		for (; next < list_length(select->outputs) &&
			   list_length(fields) < MaxHeapAttributeNumber;
			 next++)
		{
			if (bms_is_member(next, packed))
				continue;
			fields = lappend(fields, list_nth(select->outputs, next));
			positions = lappend_int(positions, next);
		}
		narrow.outputs = lappend(narrow.outputs, row_of(fields));
		packing->packs = lappend(packing->packs, positions);
	}

	query = cqa_build_query(&narrow);
	forboth(range, ranges, cell, fields_by_range)
	{
		Expr *row = pack_relation(query, lfirst(range), lfirst(cell));

		query->targetList = lappend(
			query->targetList,
			makeTargetEntry(row, (AttrNumber) (list_length(query->targetList) + 1),
							"packed", false));
	}
	packing->packs = list_concat(packing->packs, range_packs);
	return query;
}

void
cqa_unpack(CqaPacking *packing, TupleTableSlot *slot)
{
	ListCell *pack;
	ListCell *cell;

	foreach(pack, packing->packs)
	{
		List *positions = lfirst(pack);
		Datum *values = palloc(list_length(positions) * sizeof(Datum));
		bool *nulls =
			memset(palloc(list_length(positions)), true, list_length(positions));

		/* An outer join can leave a whole relation out. */
		if (!slot->tts_isnull[foreach_current_index(pack)])
		{
			HeapTupleData row = {.t_data = DatumGetHeapTupleHeader(
									 slot->tts_values[foreach_current_index(pack)])};
			TupleDesc fields =
				lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(row.t_data),
									   HeapTupleHeaderGetTypMod(row.t_data));

			row.t_len = HeapTupleHeaderGetDatumLength(row.t_data);
			heap_deform_tuple(&row, fields, values, nulls);
			ReleaseTupleDesc(fields);
		}
		foreach(cell, positions)
		{
			packing->values[lfirst_int(cell)] = values[foreach_current_index(cell)];
			packing->nulls[lfirst_int(cell)] = nulls[foreach_current_index(cell)];
		}
	}
}
