/*
 * access.c
 *	  Asks the planner what a scan and a probe of each relation cost.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "scan/access.h"
#include "scan/stream.h"

/* Writing, parsing and planning one key of a probe, in rows scanned. */
#define PROBE_OVERHEAD_ROWS 200

/*
 * A probe that needs no page of the table costs less than this share of one that does.
 */
#define COVERED_SHARE 0.8

CqaAccess *
cqa_access_to(List *accesses, const CqaRelation *relation)
{
	ListCell *cell;

	foreach(cell, accesses)
	{
		if (((CqaAccess *) lfirst(cell))->relation == relation)
			return lfirst(cell);
	}
	return NULL;
}

static double
probe_cost(const CqaRelation *relation, List *columns)
{
	List *conditions = NIL;
	ListCell *cell;

	foreach(cell, relation->key)
	{
		Param *param = makeNode(Param);

		param->paramkind = PARAM_EXTERN;
		param->paramid = foreach_current_index(cell) + 1;
		param->paramtype = getBaseType(lfirst_node(Var, cell)->vartype);
		param->paramtypmod = -1;
		param->paramcollid = get_typcollation(param->paramtype);
		conditions =
			lappend(conditions, cqa_make_equality(lfirst(cell), (Expr *) param));
	}
	return cqa_estimate(cqa_scan_of(relation, columns, conditions)).cost +
		   PROBE_OVERHEAD_ROWS * cpu_tuple_cost;
}

void
cqa_estimate_access(CqaAccess *access)
{
	CqaEstimate scan;

	if (access->is_estimated || !OidIsValid(access->relation->oid))
		return;
	scan = cqa_estimate(cqa_scan_of(access->relation, access->columns, NIL));
	access->rows = scan.rows;
	access->width = scan.width;
	access->scan_cost = scan.cost;
	if (access->relation->can_conflict || access->relation->has_copies)
		access->probe_cost = probe_cost(access->relation, access->columns);
	access->is_estimated = true;
}

bool
cqa_has_cheap_probe(const CqaAccess *access)
{
	return access->probe_cost > 0 &&
		   access->probe_cost * CQA_INDEX_MARGIN < access->scan_cost;
}

bool
cqa_index_covers_keys(const CqaAccess *access)
{
	return cqa_has_cheap_probe(access) &&
		   probe_cost(access->relation, access->relation->key) <
			   COVERED_SHARE * access->probe_cost;
}

/* A CqaAccess for each relation of the query. */
List *
cqa_estimate_accesses(const CqaQuery *query)
{
	List *accesses = NIL;
	ListCell *cell;

	foreach(cell, cqa_all_atoms(query))
	{
		CqaRelation *relation = ((CqaAtom *) lfirst(cell))->relation;
		CqaAccess *access = cqa_access_to(accesses, relation);

		if (access == NULL)
		{
			access = palloc0(sizeof(CqaAccess));
			access->relation = relation;
			access->columns = cqa_columns_read(query, relation);
			cqa_estimate_access(access);
			accesses = lappend(accesses, access);
		}
		access->natoms++;
	}
	return accesses;
}
