/*
 * statistics.c
 *	  Tells the planner about distinct values where it has no statistics.
 *
 * Left to itself it assumes 200.  It then hashes a large table rather than the
 * rows that cqa holds, and scans a table that was never analysed for a handful of keys.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_index.h"
#include "catalog/pg_statistic.h"
#include "executor/tuptable.h"
#include "lib/hyperloglog.h"
#include "utils/datum.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/tuplestore.h"

#include "base/budget.h"
#include "scan/statistics.h"

/* For an error of about a tenth. */
#define REGISTER_BITS 7

void
cqa_analyse_store(EphemeralNamedRelation store)
{
	TupleDesc descriptor = store->md.tupdesc;
	hyperLogLogState *counters;
	TupleTableSlot *slot;
	double *ndistinct;

	if (store->md.enrtuples <= DEFAULT_NUM_DISTINCT)
		return;
	counters = palloc(descriptor->natts * sizeof(hyperLogLogState));
	ndistinct = palloc(descriptor->natts * sizeof(double));
	slot = MakeSingleTupleTableSlot(descriptor, &TTSOpsMinimalTuple);
	for (int c = 0; c < descriptor->natts; c++)
		initHyperLogLog(&counters[c], REGISTER_BITS);
	for (Size r = 0; tuplestore_gettupleslot(store->reldata, true, false, slot); r++)
	{
		CQA_TICK(r);
		slot_getallattrs(slot);
		for (int c = 0; c < descriptor->natts; c++)
		{
			Form_pg_attribute column = TupleDescAttr(descriptor, c);

			if (!slot->tts_isnull[c])
				addHyperLogLog(&counters[c],
							   datum_image_hash(slot->tts_values[c], column->attbyval,
												column->attlen));
		}
	}
	for (int c = 0; c < descriptor->natts; c++)
		ndistinct[c] =
			Max(Min(estimateHyperLogLog(&counters[c]), store->md.enrtuples), 1);
	((CqaStore *) store)->ndistinct = ndistinct;
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_rescan(store->reldata);
}

/* A row of pg_statistic that says nothing else. */
static HeapTuple
form_statistic(double ndistinct)
{
	Relation catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum values[Natts_pg_statistic] = {0};
	bool nulls[Natts_pg_statistic] = {0};
	HeapTuple tuple;

	values[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum((float4) ndistinct);
	for (int i = Anum_pg_statistic_stanumbers1 - 1; i < Natts_pg_statistic; i++)
		nulls[i] = true;
	tuple = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
	table_close(catalog, AccessShareLock);
	return tuple;
}

/* By the catalog, since guard.c hides it from the planner. */
static bool
has_unique_index_on(const RelOptInfo *rel, AttrNumber column)
{
	ListCell *cell;

	foreach(cell, rel != NULL ? rel->indexlist : NIL)
	{
		IndexOptInfo *index = lfirst(cell);
		HeapTuple tuple;
		bool is_unique;

		if (index->nkeycolumns != 1 || index->indexkeys[0] != column ||
			index->indpred != NIL)
			continue;

		/* Another extension may have made the index up. */
		tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index->indexoid));
		if (!HeapTupleIsValid(tuple))
			continue;
		is_unique = ((Form_pg_index) GETSTRUCT(tuple))->indisunique;
		ReleaseSysCache(tuple);
		if (is_unique)
			return true;
	}
	return false;
}

bool
cqa_supply_statistics(const CqaSelect *select, const RangeTblEntry *rte,
					  AttrNumber column, VariableStatData *result)
{
	ListCell *cell;

	/* This is only an estimate; no plan relies on it for its result. */
	if (rte->rtekind == RTE_RELATION &&
		(select->is_lookup || has_unique_index_on(result->rel, column)) &&
		!SearchSysCacheExists3(STATRELATTINH, ObjectIdGetDatum(rte->relid),
							   Int16GetDatum(column), BoolGetDatum(rte->inh)))
		result->isunique = true;
	foreach(cell, rte->rtekind == RTE_NAMEDTUPLESTORE ? select->stores : NIL)
	{
		const CqaStore *store = lfirst(cell);

		if (store->ndistinct == NULL ||
			strcmp(store->base.md.name, rte->enrname) != 0 || column < 1 ||
			column > store->base.md.tupdesc->natts)
			continue;
		result->statsTuple = form_statistic(store->ndistinct[column - 1]);
		result->freefunc = heap_freetuple;
		return true;
	}
	return false;
}
