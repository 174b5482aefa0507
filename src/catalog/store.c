/*
 * store.c
 *	  The table cqa_declarations, which holds one row per declared relation.
 *
 * It is read and written the way a system catalog is, below the executor: users
 * need no privilege on it, and search_path plays no part.
 *
 * Like DDL, the writes are hidden from logical replication.  A publication of
 * all tables includes this one, but its subscriber cannot apply a change to it:
 * the rows are identified by a local OID, and it may not have the table at all.
 *
 * Tools that prepare every table for replication may have added indexes or
 * columns to this one, and REINDEX CONCURRENTLY adds an index for a while.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/extension.h"
#include "catalog/store.h"

#define STORE_INDEX "cqa_declarations_relation_key"

#define Anum_store_relation 1
#define Anum_store_declaration 2

static Oid
store_object(const char *name, Oid schema)
{
	Oid relid = get_relname_relid(name, schema);

	if (!OidIsValid(relid))
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("relation \"%s\" of extension \"cqa\" is missing", name),
						errhint("If it was renamed or moved, put it back.")));
	return relid;
}

Oid
cqa_store_oid(void)
{
	return store_object(CQA_STORE_TABLE, cqa_extension_schema());
}

/* Takes AccessShareLock on a relation if that needs no wait; else InvalidOid. */
static Oid
try_lock(const char *name, Oid schema)
{
	Oid relid = get_relname_relid(name, schema);

	if (!OidIsValid(relid) || !ConditionalLockRelationOid(relid, AccessShareLock))
		return InvalidOid;

	/* It may have been dropped or moved before we had the lock. */
	if (get_relname_relid(name, schema) == relid)
		return relid;
	UnlockRelationOid(relid, AccessShareLock);
	return InvalidOid;
}

bool
cqa_store_try_lock(CqaStoreLock *lock)
{
	Oid schema = cqa_extension_schema_if_any();

	lock->table = try_lock(CQA_STORE_TABLE, schema);
	if (!OidIsValid(lock->table))
		return false;
	lock->index = try_lock(STORE_INDEX, schema);
	if (!OidIsValid(lock->index))
		UnlockRelationOid(lock->table, AccessShareLock);
	return OidIsValid(lock->index);
}

void
cqa_store_unlock(const CqaStoreLock *lock)
{
	UnlockRelationOid(lock->index, AccessShareLock);
	UnlockRelationOid(lock->table, AccessShareLock);
}

/* Copies of the first rows that the index finds for a key. */
static List *
find_rows(Relation store, Snapshot snapshot, ScanKey key, int limit)
{
	Oid index = store_object(STORE_INDEX, RelationGetNamespace(store));
	SysScanDesc scan = systable_beginscan(store, index, true, snapshot, 1, key);
	List *rows = NIL;
	HeapTuple row;

	while (list_length(rows) < limit && (row = systable_getnext(scan)) != NULL)
		rows = lappend(rows, heap_copytuple(row));
	systable_endscan(scan);
	return rows;
}

/* A copy of the row of a relation, or NULL. */
static HeapTuple
find_row(Relation store, Oid relid, Snapshot snapshot)
{
	ScanKeyData key;
	List *rows;

	ScanKeyInit(&key, Anum_store_relation, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	rows = find_rows(store, snapshot, &key, 1);
	return rows == NIL ? NULL : linitial(rows);
}

HeapTuple
cqa_store_row(Relation store, Oid relid)
{
	return find_row(store, relid, SnapshotSelf);
}

List *
cqa_store_rows_after(Relation store, Oid relid, int limit)
{
	ScanKeyData key;

	ScanKeyInit(&key, Anum_store_relation, BTGreaterStrategyNumber, F_OIDGT,
				ObjectIdGetDatum(relid));
	return find_rows(store, SnapshotSelf, &key, limit);
}

CqaDeclaration *
cqa_store_row_declaration(Relation store, HeapTuple row)
{
	bool isnull;
	Datum value;

	if (row == NULL)
		return NULL;
	value = heap_getattr(row, Anum_store_declaration, RelationGetDescr(store), &isnull);
	return isnull ? NULL : DatumGetCqaDeclaration(value);
}

static CqaDeclaration *
fetch(Oid relid, Snapshot snapshot)
{
	Relation store = table_open(cqa_store_oid(), AccessShareLock);
	CqaDeclaration *declaration =
		cqa_store_row_declaration(store, find_row(store, relid, snapshot));

	table_close(store, AccessShareLock);
	return declaration;
}

static CqaDeclaration *
unless_dropped(CqaDeclaration *declaration)
{
	return declaration != NULL && declaration->kind != CQA_DECLARED_DROPPED
			   ? declaration
			   : NULL;
}

bool
cqa_store_has_row(Oid relid)
{
	return fetch(relid, GetActiveSnapshot()) != NULL;
}

CqaDeclaration *
cqa_store_fetch(Oid relid)
{
	return unless_dropped(fetch(relid, GetActiveSnapshot()));
}

CqaDeclaration *
cqa_store_fetch_latest(Oid relid)
{
	return unless_dropped(fetch(relid, SnapshotSelf));
}

/*
 * A delete has no flag that hides it from logical decoding, but one that logs no
 * replica identity is not published.  So the table has none for the length of the
 * call, in this backend's cache only.  The delete reads no invalidations, so the
 * entry is not rebuilt meanwhile.
 */
bool
cqa_store_delete(Relation store, HeapTuple row, bool wait)
{
	char identity = store->rd_rel->relreplident;
	volatile TM_Result result = TM_Invisible;

	PG_TRY();
	{
		TM_FailureData failure;

		store->rd_rel->relreplident = REPLICA_IDENTITY_NOTHING;
		result =
			table_tuple_delete(store, &row->t_self, GetCurrentCommandId(true),
							   InvalidSnapshot, InvalidSnapshot, wait, &failure, false);
	}
	PG_FINALLY();
	{
		store->rd_rel->relreplident = identity;
	}
	PG_END_TRY();
	return result == TM_Ok;
}

/* Enters a new row in one index of the table, if it belongs there. */
static void
index_row(Relation store, Oid index_oid, TupleTableSlot *slot, EState *estate)
{
	Relation index = index_open(index_oid, RowExclusiveLock);
	IndexInfo *info = BuildIndexInfo(index);
	ExprContext *context = GetPerTupleExprContext(estate);
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	context->ecxt_scantuple = slot;
	if (info->ii_ReadyForInserts &&
		ExecQual(ExecPrepareQual(info->ii_Predicate, estate), context))
	{
		FormIndexDatum(info, slot, estate, values, nulls);
		index_insert(index, values, nulls, &slot->tts_tid, store,
					 info->ii_Unique ? UNIQUE_CHECK_YES : UNIQUE_CHECK_NO, false, info);
	}
	index_close(index, RowExclusiveLock);
}

static void
insert_declaration(Relation store, const CqaDeclaration *declaration)
{
	EState *estate = CreateExecutorState();
	TupleTableSlot *slot = ExecStoreAllNullTuple(table_slot_create(store, NULL));
	ListCell *cell;

	slot->tts_values[Anum_store_relation - 1] = ObjectIdGetDatum(declaration->relid);
	slot->tts_isnull[Anum_store_relation - 1] = false;
	slot->tts_values[Anum_store_declaration - 1] = PointerGetDatum(declaration);
	slot->tts_isnull[Anum_store_declaration - 1] = false;
	table_tuple_insert(store, slot, GetCurrentCommandId(true), TABLE_INSERT_NO_LOGICAL,
					   NULL);

	foreach(cell, RelationGetIndexList(store))
		index_row(store, lfirst_oid(cell), slot, estate);
	ExecDropSingleTupleTableSlot(slot);
	FreeExecutorState(estate);
}

/*
 * Does the transaction's snapshot show this row, or like it none?  If not, the
 * transaction would go on seeing the outdated declaration beside its own.
 */
static bool
snapshot_sees(Relation store, Oid relid, HeapTuple current)
{
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
	HeapTuple seen = find_row(store, relid, snapshot);

	UnregisterSnapshot(snapshot);
	return seen && current ? ItemPointerEquals(&seen->t_self, &current->t_self)
						   : seen == current;
}

/*
 * Under cqa.mode, the plan of a statement depends on the declarations of its relations.
 */
static void
invalidate_plans(Oid relid)
{
	HeapTuple relation = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(relid));

	if (relation != NULL)
		CacheInvalidateRelcacheByTuple(relation);
}

void
cqa_store_replace(Oid relid, const CqaDeclaration *declaration)
{
	Relation store = table_open(cqa_store_oid(), RowExclusiveLock);
	const char *name = get_rel_name(relid);
	HeapTuple current;

	/* The running command may itself have written the row. */
	CommandCounterIncrement();
	current = cqa_store_row(store, relid);

	/* The delete can lose a race with a restore, which does not lock the relation. */
	if ((IsolationUsesXactSnapshot() && !snapshot_sees(store, relid, current)) ||
		(current != NULL && !cqa_store_delete(store, current, true)))
		ereport(
			ERROR,
			(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			 errmsg("could not serialize access due to concurrent update"),
			 name ? errdetail("The key of relation \"%s\" has changed.", name) : 0));

	if (declaration != NULL)
		insert_declaration(store, declaration);
	table_close(store, NoLock);
	invalidate_plans(relid);
	CommandCounterIncrement();
}
