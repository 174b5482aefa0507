/*
 * guard.c
 *	  Guards for where the planner's catalog is newer than the snapshot.
 *
 * The planner stops a join at the first match if a unique index says that there is
 * only one.  The snapshot can still show conflicts that were cleaned up before the
 * index was made, and cqa needs them all.
 *
 * A table that was truncated or rewritten after the snapshot looks empty in it.  In
 * READ COMMITTED a plain query escapes that, since it locks before it takes its
 * snapshot.  A function cannot, so it raises an error.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "optimizer/plancat.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "scan/guard.h"

CqaPlanning cqa_planning = CQA_PLANNING_OTHER;

static get_relation_info_hook_type previous_hook = NULL;

static void
require_same_storage(Oid relation)
{
	Relation rel = table_open(relation, NoLock);
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple seen;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relation));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, GetActiveSnapshot(), 1,
							  &key);
	seen = systable_getnext(scan);
	if (seen != NULL &&
		((Form_pg_class) GETSTRUCT(seen))->relfilenode != rel->rd_rel->relfilenode)
		ereport(
			ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg(
				"relation \"%s\" was truncated or rewritten after the statement began",
				RelationGetRelationName(rel)),
			errhint("Run the query again."));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	table_close(rel, NoLock);
}

static void
guard_relation(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	ListCell *cell;

	if (previous_hook != NULL)
		previous_hook(root, relation, is_parent, rel);
	if (cqa_planning != CQA_PLANNING_OTHER && !IsolationUsesXactSnapshot() &&
		ActiveSnapshotSet())
		require_same_storage(relation);
	foreach(cell, cqa_planning == CQA_PLANNING_CONFLICTS ? rel->indexlist : NIL)
		lfirst_node(IndexOptInfo, cell)->unique = false;
}

void
cqa_install_planner_hook(void)
{
	previous_hook = get_relation_info_hook;
	get_relation_info_hook = guard_relation;
}

/*
 * A reader's lock does not keep a table from gaining a child or a partition, whose
 * rows the scans may then have read.  Call this once they have all been planned.
 */
void
cqa_recheck_enforced_keys(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, query->relations)
	{
		CqaRelation *relation = lfirst(cell);

		if (relation->enforced_over != NIL &&
			!equal(find_all_inheritors(relation->oid, NoLock, NULL),
				   relation->enforced_over))
			ereport(
				ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("the children of table \"%s\" changed while cqa was reading it",
					   relation->name),
				errhint("Run the query again."));
	}
}
