/*
 * store.c
 *	  The table cqa_declarations, which holds one row per declared relation.
 *
 * It is read and written the way a system catalog is, below the executor: users
 * need no privilege on it, and search_path plays no part.
 *
 * Who may delete a row:
 *
 *		its relation exists		the holder of ShareUpdateExclusiveLock on it
 *		its relation is gone	anyone; see cqa_declarations_sweep
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_extension.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/keys.h"
#include "catalog/store.h"

#define STORE_TABLE "cqa_declarations"
#define STORE_INDEX "cqa_declarations_relation_key"

#define Anum_store_relation 1
#define Anum_store_declaration 2
#define Natts_store 2

PG_FUNCTION_INFO_V1(cqa_declarations_restore);
PG_FUNCTION_INFO_V1(cqa_declarations_sweep);

/* A copy of the first row that an index has for a value, or NULL. */
static HeapTuple
find_row(Relation table, Oid index, Snapshot snapshot, AttrNumber column,
		 RegProcedure equal, Datum value)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, equal, value);
	scan = systable_beginscan(table, index, true, snapshot, 1, &key);
	row = heap_copytuple(systable_getnext(scan));
	systable_endscan(scan);
	return row;
}

Oid
cqa_extension_schema(void)
{
	Relation catalog = table_open(ExtensionRelationId, AccessShareLock);
	HeapTuple row =
		find_row(catalog, ExtensionNameIndexId, NULL, Anum_pg_extension_extname,
				 F_NAMEEQ, CStringGetDatum("cqa"));

	table_close(catalog, AccessShareLock);
	if (row == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("extension \"%s\" does not exist", "cqa")));
	return ((Form_pg_extension) GETSTRUCT(row))->extnamespace;
}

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

static Relation
open_store(LOCKMODE lockmode)
{
	return table_open(store_object(STORE_TABLE, cqa_extension_schema()), lockmode);
}

static Oid
store_index(Relation store)
{
	return store_object(STORE_INDEX, RelationGetNamespace(store));
}

static HeapTuple
find_declaration(Relation store, Oid relid, Snapshot snapshot)
{
	return find_row(store, store_index(store), snapshot, Anum_store_relation, F_OIDEQ,
					ObjectIdGetDatum(relid));
}

/* NULL if there is no row, or a null in it. */
static CqaDeclaration *
row_declaration(Relation store, HeapTuple row)
{
	bool isnull;
	Datum value;

	if (row == NULL)
		return NULL;
	value = heap_getattr(row, Anum_store_declaration, RelationGetDescr(store), &isnull);
	return isnull ? NULL : DatumGetCqaDeclaration(value);
}

CqaDeclaration *
cqa_store_fetch(Oid relid)
{
	Relation store = open_store(AccessShareLock);
	CqaDeclaration *declaration =
		row_declaration(store, find_declaration(store, relid, GetActiveSnapshot()));

	table_close(store, AccessShareLock);
	return declaration;
}

static void
check_may_declare(Oid relid)
{
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(relid));
	Form_pg_class form;
	const char *name;

	if (tuple == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relid)));
	form = (Form_pg_class) GETSTRUCT(tuple);
	name = NameStr(form->relname);

	cqa_check_can_have_key(form);
	if (!has_privs_of_role(GetUserId(), form->relowner))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(form->relkind), name);

	/* pg_upgrade keeps neither their OIDs nor their column numbers. */
	if (relid < FirstNormalObjectId)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("permission denied: \"%s\" is a system catalog", name)));
}

Relation
cqa_store_claim(Oid relid)
{
	Relation rel;

	/* Check first so that only an owner can queue for the lock. */
	check_may_declare(relid);
	rel = try_relation_open(relid, ShareUpdateExclusiveLock);
	check_may_declare(relid);

	if (RELATION_IS_OTHER_TEMP(rel))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("cannot access temporary tables of other sessions")));
	return rel;
}

/*
 * A transaction that keeps one snapshot would go on seeing a declaration that
 * someone else has replaced, beside its own.  Fail as UPDATE does.
 */
static void
check_snapshot_sees(Relation store, Relation rel, HeapTuple current)
{
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
	HeapTuple seen = find_declaration(store, RelationGetRelid(rel), snapshot);

	UnregisterSnapshot(snapshot);
	if (seen && current ? !ItemPointerEquals(&seen->t_self, &current->t_self)
						: seen != current)
		ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
						errmsg("could not serialize access due to concurrent update"),
						errdetail("The key of relation \"%s\" has changed.",
								  RelationGetRelationName(rel))));
}

/*
 * Like DDL, a declaration is hidden from logical decoding.  A subscriber could
 * not be told of its removal, since rows are identified by a local OID.
 */
static void
insert_declaration(Relation store, const CqaDeclaration *declaration)
{
	Datum values[Natts_store] = {ObjectIdGetDatum(declaration->relid),
								 PointerGetDatum(declaration)};
	bool nulls[Natts_store] = {false, false};
	HeapTuple row = heap_form_tuple(RelationGetDescr(store), values, nulls);
	Relation index = index_open(store_index(store), RowExclusiveLock);

	heap_insert(store, row, GetCurrentCommandId(true), HEAP_INSERT_NO_LOGICAL, NULL);
	index_insert(index, values, nulls, &row->t_self, store, UNIQUE_CHECK_YES, false,
				 BuildIndexInfo(index));
	index_close(index, NoLock);
}

void
cqa_store_replace(Relation rel, const CqaDeclaration *declaration)
{
	Relation store = open_store(RowExclusiveLock);
	HeapTuple current;

	/* The running command may itself have written the row. */
	CommandCounterIncrement();
	current = find_declaration(store, RelationGetRelid(rel), SnapshotSelf);
	if (IsolationUsesXactSnapshot())
		check_snapshot_sees(store, rel, current);

	if (current != NULL)
		simple_heap_delete(store, &current->t_self);
	if (declaration != NULL)
		insert_declaration(store, declaration);
	table_close(store, NoLock);
	CommandCounterIncrement();
}

/*
 * BEFORE INSERT trigger, for the rows of a dump.  One that names no relation is
 * skipped; any other takes the place of the relation's present declaration.
 */
Datum
cqa_declarations_restore(PG_FUNCTION_ARGS)
{
	TriggerData *trigger = (TriggerData *) fcinfo->context;
	CqaDeclaration *declaration;
	Relation rel;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_ROW(trigger->tg_event) ||
		RelationGetRelid(trigger->tg_relation) !=
			store_object(STORE_TABLE, cqa_extension_schema()))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function \"%s\" must be fired for the rows of \"%s\"",
							   "cqa_declarations_restore", STORE_TABLE)));

	declaration = row_declaration(trigger->tg_relation, trigger->tg_trigtuple);
	if (declaration == NULL || !OidIsValid(declaration->relid))
		PG_RETURN_POINTER(NULL);

	rel = cqa_store_claim(declaration->relid);
	cqa_store_replace(rel, NULL);
	relation_close(rel, NoLock);
	PG_RETURN_POINTER(trigger->tg_trigtuple);
}

static bool
relation_is_gone(Oid relid)
{
	Relation catalog;
	Snapshot snapshot;
	bool gone;

	if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
		return false;

	/* The cache may not have heard yet of a relation created a moment ago. */
	catalog = table_open(RelationRelationId, AccessShareLock);
	snapshot = RegisterSnapshot(GetLatestSnapshot());
	gone = find_row(catalog, ClassOidIndexId, snapshot, Anum_pg_class_oid, F_OIDEQ,
					ObjectIdGetDatum(relid)) == NULL;
	UnregisterSnapshot(snapshot);
	table_close(catalog, AccessShareLock);
	return gone;
}

/*
 * Event trigger that deletes the rows of relations that no longer exist.
 *
 * It fires after a drop, and also before a relation is created, because some
 * relations (temporary ones, above all) go without an event and the new one
 * might get the same OID.  Storing a second OID as a guard would not do: those
 * of a relation and its row type are handed out together, so they recur together.
 *
 * It runs inside other people's DDL, so it waits for no other sweep and, by
 * reading with SnapshotSelf, takes no predicate locks.
 */
Datum
cqa_declarations_sweep(PG_FUNCTION_ARGS)
{
	Relation store;
	SysScanDesc scan;
	HeapTuple row;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function \"%s\" must be fired as an event trigger",
							   "cqa_declarations_sweep")));

	store = try_table_open(
		get_relname_relid(STORE_TABLE, get_func_namespace(fcinfo->flinfo->fn_oid)),
		RowExclusiveLock);
	if (store == NULL)
		PG_RETURN_VOID();

	CommandCounterIncrement();
	scan = systable_beginscan(store, InvalidOid, false, SnapshotSelf, 0, NULL);
	while ((row = systable_getnext(scan)) != NULL)
	{
		TM_FailureData failure;

		if (relation_is_gone(row_declaration(store, row)->relid))
			(void) table_tuple_delete(store, &row->t_self, GetCurrentCommandId(true),
									  InvalidSnapshot, InvalidSnapshot, false, &failure,
									  false);
	}
	systable_endscan(scan);
	table_close(store, NoLock);
	CommandCounterIncrement();
	PG_RETURN_VOID();
}
