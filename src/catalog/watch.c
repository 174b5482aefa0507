/*
 * watch.c
 *	  Notices DDL that commits while a call runs or waits.
 *
 * An object's definition is a set of catalog rows.  They are read in two snapshots and
 * compared.  If no transaction has ended between the two, nothing is read.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_attribute.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_foreign_table.h"
#include "catalog/pg_index.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "base/compat.h"
#include "catalog/views.h"
#include "catalog/watch.h"

#define MAX_COMPARED 8

/* The rows of one catalog that belong to an object. */
typedef struct Aspect
{
	Oid catalog;
	Oid index;
	AttrNumber key; /* the column that has the object's OID */

	/*
	 * The columns that matter.  Others change by GRANT, ANALYZE and the like.  If none
	 * is listed, any new version of a row is a change.
	 */
	AttrNumber compared[MAX_COMPARED];
	char constraint_type; /* for pg_constraint: count only these rows, unless it is 0 */
} Aspect;

static const Aspect storage = {RelationRelationId,
							   ClassOidIndexId,
							   Anum_pg_class_oid,
							   {Anum_pg_class_relfilenode}};
static const Aspect identity = {RelationRelationId,
								ClassOidIndexId,
								Anum_pg_class_oid,
								{Anum_pg_class_relname, Anum_pg_class_relnamespace,
								 Anum_pg_class_relowner, Anum_pg_class_relrowsecurity,
								 Anum_pg_class_relforcerowsecurity,
								 Anum_pg_class_reloptions}};
static const Aspect columns = {AttributeRelationId,
							   AttributeRelidNumIndexId,
							   Anum_pg_attribute_attrelid,
							   {Anum_pg_attribute_atttypid, Anum_pg_attribute_atttypmod,
								Anum_pg_attribute_attcollation}};
static const Aspect column_names = {AttributeRelationId,
									AttributeRelidNumIndexId,
									Anum_pg_attribute_attrelid,
									{Anum_pg_attribute_attname}};
static const Aspect not_nulls = {AttributeRelationId,
								 AttributeRelidNumIndexId,
								 Anum_pg_attribute_attrelid,
								 {Anum_pg_attribute_attnotnull}};
static const Aspect children = {InheritsRelationId, InheritsParentIndexId,
								Anum_pg_inherits_inhparent};
static const Aspect rules = {RewriteRelationId, RewriteRelRulenameIndexId,
							 Anum_pg_rewrite_ev_class};
static const Aspect policies = {PolicyRelationId, PolicyPolrelidPolnameIndexId,
								Anum_pg_policy_polrelid};
static const Aspect foreign = {ForeignTableRelationId, ForeignTableRelidIndexId,
							   Anum_pg_foreign_table_ftrelid};
static const Aspect indexes = {IndexRelationId, IndexIndrelidIndexId,
							   Anum_pg_index_indrelid};
static const Aspect constraints = {
	ConstraintRelationId, ConstraintRelidTypidNameIndexId, Anum_pg_constraint_conrelid};
static const Aspect primary_key = {ConstraintRelationId,
								   ConstraintRelidTypidNameIndexId,
								   Anum_pg_constraint_conrelid,
								   {Anum_pg_constraint_oid},
								   CONSTRAINT_PRIMARY};
static const Aspect schema_name = {NamespaceRelationId,
								   NamespaceOidIndexId,
								   Anum_pg_namespace_oid,
								   {Anum_pg_namespace_nspname}};
static const Aspect function_body = {ProcedureRelationId, ProcedureOidIndexId,
									 Anum_pg_proc_oid};
static const Aspect type_name = {
	TypeRelationId,
	TypeOidIndexId,
	Anum_pg_type_oid,
	{Anum_pg_type_typname, Anum_pg_type_typnamespace, Anum_pg_type_typnotnull}};
static const Aspect enum_labels = {EnumRelationId, EnumTypIdLabelIndexId,
								   Anum_pg_enum_enumtypid};
static const Aspect domain_checks = {ConstraintRelationId, ConstraintTypidIndexId,
									 Anum_pg_constraint_contypid};

typedef enum Kind
{
	WATCHED_RELATION,
	WATCHED_NAMES, /* of some columns of a relation */
	WATCHED_KEY,
	WATCHED_FUNCTION,
	WATCHED_TYPE
} Kind;

typedef struct Object
{
	Kind kind;
	Oid oid;
	Bitmapset *columns; /* for WATCHED_NAMES, as in selectedCols */
} Object;

/* Two snapshots to compare the catalog in. */
typedef struct Period
{
	SnapshotData then;
	Snapshot now;
} Period;

static CqaWatch *current = NULL;

static Snapshot
fresh_snapshot(void)
{
	InvalidateCatalogSnapshot();
	return GetCatalogSnapshot(RelationRelationId);
}

void
cqa_watch_begin(CqaWatch *watch)
{
	*watch = (CqaWatch){current, CurrentMemoryContext};
	watch->moment = RegisterSnapshot(IsolationUsesXactSnapshot() || !ActiveSnapshotSet()
										 ? fresh_snapshot()
										 : GetActiveSnapshot());
	AcceptInvalidationMessages();
	current = watch;
}

void
cqa_watch_end(CqaWatch *watch)
{
	current = watch->outer;
	UnregisterSnapshot(watch->moment);
}

/* Returns false, and opens nothing, if no transaction has ended since the snapshot. */
static bool
open_period(Period *period, Snapshot then)
{
	Snapshot now = fresh_snapshot();

	if (now->xmax == then->xmax && now->xcnt == then->xcnt &&
		now->subxcnt == then->subxcnt && now->suboverflowed == then->suboverflowed)
		return false;
	period->now = RegisterSnapshot(now);
	period->then = *then;

	/* What this transaction itself has done since is no surprise to it. */
	period->then.curcid = period->now->curcid;
	return true;
}

static List *
rows_in(Snapshot snapshot, Relation catalog, const Aspect *aspect, Oid object)
{
	List *rows = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, aspect->key, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(object));
	scan = systable_beginscan(catalog, aspect->index, true, snapshot, 1, &key);
	while ((row = systable_getnext(scan)) != NULL)
	{
		if (aspect->constraint_type == 0 ||
			((Form_pg_constraint) GETSTRUCT(row))->contype == aspect->constraint_type)
			rows = lappend(rows, heap_copytuple(row));
	}
	systable_endscan(scan);
	return rows;
}

static bool
rows_agree(const Aspect *aspect, TupleDesc descriptor, HeapTuple a, HeapTuple b)
{
	if (ItemPointerEquals(&a->t_self, &b->t_self))
		return true;
	for (const AttrNumber *number = aspect->compared; *number != 0; number++)
	{
		Form_pg_attribute column = TupleDescAttr(descriptor, *number - 1);
		bool a_is_null;
		bool b_is_null;
		Datum a_value = heap_getattr(a, *number, descriptor, &a_is_null);
		Datum b_value = heap_getattr(b, *number, descriptor, &b_is_null);

		if (a_is_null != b_is_null ||
			(!a_is_null &&
			 !datum_image_eq(a_value, b_value, column->attbyval, column->attlen)))
			return false;
	}
	return aspect->compared[0] != 0;
}

static bool
has_changed(Period *period, const Aspect *aspect, Oid object)
{
	Relation catalog = table_open(aspect->catalog, AccessShareLock);
	List *before = rows_in(&period->then, catalog, aspect, object);
	List *after = rows_in(period->now, catalog, aspect, object);
	bool same = list_length(before) == list_length(after);

	for (int i = 0; i < list_length(before) && same; i++)
		same = rows_agree(aspect, RelationGetDescr(catalog), list_nth(before, i),
						  list_nth(after, i));
	table_close(catalog, AccessShareLock);
	list_free_deep(before);
	list_free_deep(after);
	return !same;
}

/* A name matters only where the query may have used it. */
static bool
has_renamed_column(Period *period, const Object *object)
{
	Relation catalog = table_open(AttributeRelationId, AccessShareLock);
	bool renamed = false;
	ListCell *before;
	ListCell *after;

	forboth(before, rows_in(&period->then, catalog, &column_names, object->oid), after,
			rows_in(period->now, catalog, &column_names, object->oid))
	{
		AttrNumber number =
			((Form_pg_attribute) GETSTRUCT((HeapTuple) lfirst(after)))->attnum;

		renamed |= bms_is_member(number - FirstLowInvalidHeapAttributeNumber,
								 object->columns) &&
				   !rows_agree(&column_names, RelationGetDescr(catalog), lfirst(before),
							   lfirst(after));
	}
	table_close(catalog, AccessShareLock);
	return renamed;
}

static bool
object_has_changed(Period *period, const Object *object)
{
	Oid oid = object->oid;

	switch (object->kind)
	{
		case WATCHED_RELATION:
			return has_changed(period, &identity, oid) ||
				   has_changed(period, &storage, oid) ||
				   has_changed(period, &columns, oid) ||
				   has_changed(period, &children, oid) ||
				   has_changed(period, &rules, oid) ||
				   has_changed(period, &policies, oid) ||
				   has_changed(period, &foreign, oid) ||
				   has_changed(period, &schema_name, get_rel_namespace(oid));
		case WATCHED_NAMES:
			return has_renamed_column(period, object);
		case WATCHED_KEY:
			return has_changed(period, &primary_key, oid);
		case WATCHED_FUNCTION:
			return has_changed(period, &function_body, oid) ||
				   has_changed(period, &schema_name, get_func_namespace(oid));
		case WATCHED_TYPE:
			return has_changed(period, &type_name, oid) ||
				   has_changed(period, &enum_labels, oid) ||
				   has_changed(period, &domain_checks, oid) ||
				   (OidIsValid(get_typ_typrelid(oid)) &&
					(has_changed(period, &columns, get_typ_typrelid(oid)) ||
					 has_changed(period, &column_names, get_typ_typrelid(oid))));
	}
	pg_unreachable();
}

static void
report_change(Period *period, const Object *object)
{
	ObjectAddress address = {object->kind == WATCHED_FUNCTION ? ProcedureRelationId
							 : object->kind == WATCHED_TYPE	  ? TypeRelationId
															  : RelationRelationId,
							 object->oid};
	char *description = getObjectDescription(&address, true);

	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("%s changed while cqa was running",
				   description != NULL ? description : "an object in the query"),
			object->kind != WATCHED_RELATION ? 0
			: has_changed(period, &children, object->oid)
				? errdetail("It gained or lost a partition or a child.")
			: has_changed(period, &storage, object->oid)
				? errdetail("It was created, truncated or rewritten.")
				: 0,
			errhint("Run the query again."));
}

void
cqa_watch_verify(void)
{
	Period period;
	ListCell *cell;

	if (current == NULL || current->objects == NIL)
		return;
	if (open_period(&period, current->moment))
	{
		foreach(cell, current->objects)
		{
			CHECK_FOR_INTERRUPTS();
			if (object_has_changed(&period, lfirst(cell)))
				report_change(&period, lfirst(cell));
		}
		UnregisterSnapshot(period.now);
	}
	for (int i = list_length(current->objects) - 1; i >= 0; i--)
	{
		Object *object = list_nth(current->objects, i);

		if (object->kind != WATCHED_RELATION && object->kind != WATCHED_NAMES)
			continue;
		current->objects = list_delete_nth_cell(current->objects, i);
		pfree(object);
	}
}

/* Returns false if there is no need, or the object is watched already. */
static bool
watch(Kind kind, Oid oid)
{
	MemoryContext previous;
	Object *object;
	ListCell *cell;

	if (current == NULL || oid < FirstNormalObjectId)
		return false;
	foreach(cell, current->objects)
	{
		object = lfirst(cell);
		if (object->oid == oid && object->kind == kind && kind != WATCHED_NAMES)
			return false;
	}
	previous = MemoryContextSwitchTo(current->context);
	object = palloc(sizeof(Object));
	*object = (Object){kind, oid};
	current->objects = lappend(current->objects, object);
	MemoryContextSwitchTo(previous);
	return true;
}

void
cqa_watch_relation(Oid relation)
{
	(void) watch(WATCHED_RELATION, relation);
}

void
cqa_watch_primary_key(Oid relation)
{
	(void) watch(WATCHED_KEY, relation);
}

void
cqa_watch_function(Oid function)
{
	(void) watch(WATCHED_FUNCTION, function);
}

static void
watch_type(Oid type)
{
	check_stack_depth();
	if (!watch(WATCHED_TYPE, type))
		return;
	watch_type(getBaseType(type));
	watch_type(get_element_type(type));
	if (get_typtype(type) == TYPTYPE_COMPOSITE)
	{
		TupleDesc fields = lookup_rowtype_tupdesc_copy(type, -1);

		for (int i = 0; i < fields->natts; i++)
			watch_type(TupleDescAttr(fields, i)->atttypid);
	}
}

static bool
note_function(Oid function, void *unused)
{
	cqa_watch_function(function);
	return false;
}

static bool
watch_column_names(Node *node, void *unused)
{
	ListCell *cell;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, watch_column_names, NULL);
	foreach(cell, ((Query *) node)->rtable)
	{
		RangeTblEntry *rte = lfirst(cell);

		if (rte->rtekind == RTE_RELATION && watch(WATCHED_NAMES, rte->relid))
			((Object *) llast(current->objects))->columns =
				cqa_selected_columns((Query *) node, rte);
	}
	return query_tree_walker((Query *) node, watch_column_names, NULL, 0);
}

/* Values of a user's type come from columns, constants, functions and casts. */
static bool
watch_walker(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, watch_walker, NULL,
								 QTW_IGNORE_JOINALIASES);
	check_functions_in_node(node, note_function, NULL);
	if (IsA(node, Var) || IsA(node, Const) || IsA(node, FuncExpr) ||
		IsA(node, CoerceViaIO) || IsA(node, CoerceToDomain) || IsA(node, RowExpr))
		watch_type(exprType(node));
	return expression_tree_walker(node, watch_walker, NULL);
}

static bool
watch_named_relation(const RangeTblEntry *rte, void *unused)
{
	if (watch(WATCHED_RELATION, rte->relid) && rte->relkind == RELKIND_VIEW)
		(void) watch_walker((Node *) cqa_view_definition(rte->relid), NULL);
	return false;
}

void
cqa_watch_query(Node *query)
{
	(void) watch_walker(query, NULL);
	(void) watch_column_names(query, NULL);
	(void) cqa_any_relation_below(query, watch_named_relation, NULL);
}

bool
cqa_has_newer_constraints(Oid relation)
{
	Period period;
	bool newer;

	if (!ActiveSnapshotSet() || !open_period(&period, GetActiveSnapshot()))
		return false;
	newer = has_changed(&period, &constraints, relation) ||
			has_changed(&period, &indexes, relation) ||
			has_changed(&period, &not_nulls, relation);
	UnregisterSnapshot(period.now);
	return newer;
}
