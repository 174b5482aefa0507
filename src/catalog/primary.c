/*
 * primary.c
 *	  A relation's PRIMARY KEY, and whether it holds in the active snapshot.
 *
 * A query can see two rows with one primary key if
 *
 *	- the constraint is deferrable;
 *	- it reads inheritance children, which the constraint does not cover;
 *	- the index is invalid, as it is while some partition lacks its own;
 *	- the snapshot is older than the constraint, or than the attaching of a
 *	  partition, and so shows rows that were deleted to make way for it;
 *	- the snapshot shows both a row that another transaction has since deleted
 *	  and the row that this transaction put in its place.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/primary.h"

/* A copy of the primary key's row of pg_constraint, or NULL. */
static HeapTuple
find_constraint(Relation catalog, Relation rel, Snapshot snapshot)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_constraint_conrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(rel)));
	scan = systable_beginscan(catalog, ConstraintRelidTypidNameIndexId, true, snapshot,
							  1, &key);
	do
		row = systable_getnext(scan);
	while (row && ((Form_pg_constraint) GETSTRUCT(row))->contype != CONSTRAINT_PRIMARY);
	row = heap_copytuple(row);
	systable_endscan(scan);
	return row;
}

/*
 * Might this transaction's own changes rest on commits that the active snapshot
 * does not show?  In READ COMMITTED that takes a rule with several actions,
 * which share a snapshot, and a transaction that ends while they run.
 */
static bool
own_changes_may_be_ahead(void)
{
	Snapshot active = GetActiveSnapshot();
	Snapshot latest;

	if (IsolationUsesXactSnapshot())
		return true;
	latest = GetLatestSnapshot();
	return latest->xmax != active->xmax || latest->xcnt != active->xcnt;
}

/* Does the primary key hold among the rows of this table or partition? */
static bool
constraint_holds(Relation catalog, Relation rel)
{
	HeapTuple current = find_constraint(catalog, rel, NULL);
	HeapTuple seen = find_constraint(catalog, rel, GetActiveSnapshot());
	Form_pg_constraint constraint;

	/* Attaching a partition writes a new version of its constraint's row. */
	if (!current || !seen || !ItemPointerEquals(&current->t_self, &seen->t_self))
		return false;

	constraint = (Form_pg_constraint) GETSTRUCT(current);
	if (constraint->condeferrable || !get_index_isvalid(constraint->conindid))
		return false;

	/* Every writer keeps RowExclusiveLock until its changes commit or abort. */
	if (CheckRelationLockedByMe(rel, RowExclusiveLock, false) ||
		TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(current->t_data)))
		return !own_changes_may_be_ahead();
	return true;
}

static bool
is_enforced(Relation catalog, Relation rel, bool with_children)
{
	List *family;
	ListCell *cell;
	bool holds = true;

	/* A worker cannot tell what its leader has written. */
	if (IsInParallelMode())
		return false;
	if (!with_children || !has_subclass(RelationGetRelid(rel)))
		return constraint_holds(catalog, rel);

	family = find_all_inheritors(RelationGetRelid(rel), AccessShareLock, NULL);
	if (list_length(family) > 1 && rel->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		return false;
	foreach(cell, family)
	{
		Relation member = table_open(lfirst_oid(cell), NoLock);

		holds = holds && constraint_holds(catalog, member);
		table_close(member, NoLock);
	}
	return holds;
}

bool
cqa_primary_key(Relation rel, bool with_children, CqaKey *key)
{
	Relation catalog = table_open(ConstraintRelationId, AccessShareLock);
	HeapTuple row = find_constraint(catalog, rel, NULL);

	if (row != NULL)
	{
		bool isnull;
		ArrayType *columns = DatumGetArrayTypeP(heap_getattr(
			row, Anum_pg_constraint_conkey, RelationGetDescr(catalog), &isnull));

		key->source = CQA_KEY_PRIMARY;
		key->ncolumns = ARR_DIMS(columns)[0];
		key->columns = (AttrNumber *) ARR_DATA_PTR(columns);
		key->enforced = is_enforced(catalog, rel, with_children);
	}
	table_close(catalog, AccessShareLock);
	return row != NULL;
}
