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

static CqaAccess *
estimate_access(const CqaQuery *query, CqaRelation *relation)
{
	CqaAccess *access = palloc0(sizeof(CqaAccess));
	List *columns = cqa_columns_read(query, relation);
	CqaEstimate scan;

	access->relation = relation;
	access->columns = columns;
	if (!OidIsValid(relation->oid))
		return access;
	scan = cqa_estimate(cqa_scan_of(relation, columns, NIL));
	access->rows = scan.rows;
	access->scan_cost = scan.cost;
	if (relation->can_conflict)
		access->probe_cost = probe_cost(relation, columns);
	return access;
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

		if (cqa_access_to(accesses, relation) == NULL)
			accesses = lappend(accesses, estimate_access(query, relation));
		cqa_access_to(accesses, relation)->natoms++;
	}
	return accesses;
}
