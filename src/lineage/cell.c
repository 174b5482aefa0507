/*
 * cell.c
 *	  The value of one column in one row.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "lineage/cell.h"

const CqaType *
cqa_type_of(const void *expr)
{
	CqaType *type = palloc(sizeof(CqaType));

	type->oid = exprType(expr);
	type->base = getBaseType(type->oid);
	type->collation = exprCollation(expr);
	get_typlenbyval(type->oid, &type->length, &type->by_value);
	return type;
}

CqaCell
cqa_copy_cell(const CqaType *type, CqaCell cell)
{
	if (!cell.isnull && !cell.varies && !type->by_value)
		cell.datum = datumCopy(cell.datum, false, type->length);
	return cell;
}

bool
cqa_same_cell(const CqaType *type, CqaCell a, CqaCell b)
{
	if (a.isnull || b.isnull)
		return a.isnull == b.isnull;
	if (a.varies || b.varies)
		return a.varies == b.varies && a.datum == b.datum;
	return datum_image_eq(a.datum, b.datum, type->by_value, type->length);
}

bool
cqa_equal_cells(const CqaType *type, CqaCell a, CqaCell b)
{
	if (cqa_same_cell(type, a, b))
		return true;
	return !a.isnull && !b.isnull &&
		   DatumGetBool(FunctionCall2Coll(
			   &lookup_type_cache(type->base, TYPECACHE_EQ_OPR_FINFO)->eq_opr_finfo,
			   type->collation, a.datum, b.datum));
}

CqaOrdering *
cqa_ordering(const CqaType *type, Oid sort_operator, bool nulls_first)
{
	CqaOrdering *ordering = palloc0(sizeof(CqaOrdering));

	ordering->sort_operator =
		OidIsValid(sort_operator)
			? sort_operator
			: lookup_type_cache(type->base, TYPECACHE_LT_OPR)->lt_opr;
	ordering->support.ssup_cxt = CurrentMemoryContext;
	ordering->support.ssup_collation = type->collation;
	ordering->support.ssup_nulls_first = nulls_first;
	PrepareSortSupportFromOrderingOp(ordering->sort_operator, &ordering->support);
	return ordering;
}
