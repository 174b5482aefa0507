/*
 * sweep.c
 *	  Removal of the declarations of relations that no longer exist.
 *
 * A row of cqa_declarations that outlives its relation is a leftover.  Nothing
 * shows or dumps it, but OIDs are reused, and a new relation must not inherit it.
 *
 *	  When                       Seen by              Deletes
 *	  a command drops a relation sql_drop trigger     its row
 *	  a temporary relation goes  object access hook   its row
 *	  a relation is created      object access hook   leftovers at and past its OID
 *	  a session first declares   cqa_sweep_once       all leftovers
 *
 * The hook works only once the library is loaded.  A session that has declared
 * the key of a temporary table has loaded it, and the ddl_command_start trigger
 * is there to load it before any other session creates a relation.
 *
 * The first three run inside other people's DDL.  So they read a few rows at most,
 * keep no lock unless they delete one, and do nothing while cqa_declarations is
 * locked exclusively.  Leftovers come from a drop at such a time, from the
 * temporary tables of a crashed session, and from what depended on a temporary
 * object.  The only wait is that of a new relation which has found one at its OID.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "commands/event_trigger.h"
#include "executor/executor.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/store.h"
#include "catalog/sweep.h"

/*
 * How many rows past its own OID a new relation checks.  There are none until the
 * OID counter has wrapped around.  From then on this removes a leftover well before
 * the counter reaches it, in case the table is locked at that very moment.
 */
#define LOOK_AHEAD 8

/* Columns of pg_event_trigger_dropped_objects(). */
#define Anum_dropped_classid 1
#define Anum_dropped_objid 2
#define Anum_dropped_objsubid 3
#define Anum_dropped_is_temporary 6
#define Anum_dropped_identity 10

PG_FUNCTION_INFO_V1(cqa_declarations_sweep);

static object_access_hook_type next_object_access_hook;

/* Asks pg_class itself: the caches may not know yet of a relation just created. */
static bool
relation_exists(Oid relid)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	ScanKeyData key;
	SysScanDesc scan;
	bool exists;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, snapshot, 1, &key);
	exists = systable_getnext(scan) != NULL;
	systable_endscan(scan);
	UnregisterSnapshot(snapshot);
	table_close(catalog, AccessShareLock);
	return exists;
}

/* Deletes a row unless that would mean waiting. */
static void
try_delete(Relation store, HeapTuple row)
{
	if (ConditionalLockRelation(store, RowExclusiveLock))
		(void) cqa_store_delete(store, row, false);
}

/* Deletes the leftovers among the first rows past an OID. */
static void
sweep_after(Relation store, Oid relid, int limit)
{
	ListCell *cell;

	foreach(cell, cqa_store_rows_after(store, relid, limit))
	{
		CqaDeclaration *declaration = cqa_store_row_declaration(store, lfirst(cell));

		if (declaration != NULL && !relation_exists(declaration->relid))
			try_delete(store, lfirst(cell));
	}
}

void
cqa_sweep_once(void)
{
	static bool done = false;
	Relation store;

	if (done)
		return;
	store = table_open(cqa_store_oid(), RowExclusiveLock);
	sweep_after(store, InvalidOid, PG_INT32_MAX);
	table_close(store, NoLock);
	done = true;
}

/*
 * Removes the declaration of a relation that is being dropped.  False if it has none.
 */
static bool
forget_dropped(Oid relid)
{
	CqaStoreLock lock;
	Relation store;
	HeapTuple row;
	CqaDeclaration *declaration;

	if (!cqa_store_try_lock(&lock))
		return false;
	store = table_open(lock.table, NoLock);
	row = cqa_store_row(store, relid);
	declaration = cqa_store_row_declaration(store, row);
	if (row != NULL)
	{
		/* A command cannot delete a row that it wrote, nor see its own delete. */
		CommandCounterIncrement();
		try_delete(store, row);
		CommandCounterIncrement();
	}
	table_close(store, NoLock);
	cqa_store_unlock(&lock);
	return declaration != NULL && declaration->kind != CQA_DECLARED_DROPPED;
}

/* Deletes the leftover at an OID that is in use again, however long that takes. */
static void
delete_leftover(Oid store_oid, Oid relid)
{
	Relation store = try_table_open(store_oid, RowExclusiveLock);
	HeapTuple row;

	if (store == NULL)
		return;
	row = cqa_store_row(store, relid);
	if (row != NULL)
		(void) cqa_store_delete(store, row, true);
	table_close(store, NoLock);
}

/* Removes the leftovers at the OID of a new relation and just past it. */
static void
sweep_for_created(Oid relid)
{
	CqaStoreLock lock;
	Relation store;
	bool would_inherit;

	if (!cqa_store_try_lock(&lock))
		return;
	store = table_open(lock.table, NoLock);
	would_inherit = cqa_store_row(store, relid) != NULL;
	sweep_after(store, relid, LOOK_AHEAD);
	table_close(store, NoLock);
	cqa_store_unlock(&lock);

	if (would_inherit)
		delete_leftover(lock.table, relid);
}

/* Can a relation under construction have a key?  Only the relcache knows it yet. */
static bool
created_can_have_key(Oid relid)
{
	Relation rel = RelationIdGetRelation(relid);
	bool result;

	if (rel == NULL)
		return false;
	result = cqa_relkind_can_have_key(rel->rd_rel->relkind);
	RelationClose(rel);
	return result;
}

static void
on_object_access(ObjectAccessType access, Oid class, Oid object, int column, void *info)
{
	if (next_object_access_hook != NULL)
		next_object_access_hook(access, class, object, column, info);
	if (class != RelationRelationId || column != 0)
		return;

	/* An internal relation is the scratch copy of a table that is being rewritten. */
	if (access == OAT_POST_CREATE && !((ObjectAccessPostCreate *) info)->is_internal &&
		created_can_have_key(object))
		sweep_for_created(object);
	else if (access == OAT_DROP && cqa_relkind_can_have_key(get_rel_relkind(object)) &&
			 get_rel_persistence(object) == RELPERSISTENCE_TEMP)
		(void) forget_dropped(object);
}

void
cqa_install_sweep_hook(void)
{
	next_object_access_hook = object_access_hook;
	object_access_hook = on_object_access;
}

/* Removes the declarations of the relations that the running command has dropped. */
static void
forget_dropped_objects(void)
{
	LOCAL_FCINFO(call, 0);
	FmgrInfo function;
	ReturnSetInfo result = {.type = T_ReturnSetInfo,
							.econtext = CreateStandaloneExprContext(),
							.allowedModes = SFRM_Materialize};
	TupleTableSlot *slot;

	fmgr_info(F_PG_EVENT_TRIGGER_DROPPED_OBJECTS, &function);
	InitFunctionCallInfoData(*call, &function, 0, InvalidOid, NULL, (Node *) &result);
	(void) FunctionCallInvoke(call);

	slot = MakeSingleTupleTableSlot(result.setDesc, &TTSOpsMinimalTuple);
	while (tuplestore_gettupleslot(result.setResult, true, false, slot))
	{
		const Datum *values = slot->tts_values;

		slot_getallattrs(slot);
		if (DatumGetObjectId(values[Anum_dropped_classid - 1]) == RelationRelationId &&
			DatumGetInt32(values[Anum_dropped_objsubid - 1]) == 0 &&
			forget_dropped(DatumGetObjectId(values[Anum_dropped_objid - 1])) &&
			!DatumGetBool(values[Anum_dropped_is_temporary - 1]))
			ereport(
				NOTICE,
				errmsg("the cqa declaration of %s is dropped with it",
					   TextDatumGetCString(values[Anum_dropped_identity - 1])),
				errhint(
					"A relation that takes its place needs a declaration of its own."));
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_end(result.setResult);
	FreeExprContext(result.econtext, true);
}

/* Both event triggers.  For ddl_command_start, loading the library was the work. */
Datum
cqa_declarations_sweep(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function \"%s\" must be fired as an event trigger",
							   "cqa_declarations_sweep")));

	if (strcmp(((EventTriggerData *) fcinfo->context)->event, "sql_drop") == 0)
		forget_dropped_objects();
	PG_RETURN_VOID();
}
