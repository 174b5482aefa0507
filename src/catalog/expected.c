/*
 * expected.c
 *	  The declarations that a view of certain answers was made with.
 *
 * Without its declaration a view is expanded and a table falls back to its primary key,
 * so doubtful rows would pass as certain.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/expected.h"
#include "catalog/stand_in.h"
#include "catalog/store.h"
#include "catalog/views.h"

typedef struct Reading
{
	List *declared;
	List *undeclared;
} Reading;

static bool
note_relation(const RangeTblEntry *rte, void *argument)
{
	Reading *reading = argument;

	check_stack_depth();
	if (list_member_oid(reading->declared, rte->relid) ||
		list_member_oid(reading->undeclared, rte->relid))
		return false;
	if (cqa_store_fetch(rte->relid) != NULL)
	{
		reading->declared = lappend_oid(reading->declared, rte->relid);
		return false;
	}
	reading->undeclared = lappend_oid(reading->undeclared, rte->relid);
	return rte->relkind == RELKIND_VIEW &&
		   cqa_any_relation((Node *) cqa_view_definition(rte->relid), note_relation,
							reading);
}

static Reading
relations_of(Query *query)
{
	Reading reading = {0};

	(void) cqa_any_relation((Node *) query, note_relation, &reading);
	return reading;
}

List *
cqa_declared_relations(Query *query)
{
	return relations_of(query).declared;
}

static void
report_vanished(Oid relation)
{
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("the declaration of relation \"%s\" has vanished",
			   get_rel_name(relation)),
		errdetail(
			"A view of certain answers was made with it. A dump of the schema alone holds no declarations, and TRUNCATE can remove them."),
		errhint(
			"Declare it again with cqa_set_key or cqa_trust, or call cqa_drop_key to do without."));
}

void
cqa_require_declarations(ArrayType *relations, Query *query)
{
	ArrayIterator iterator = array_create_iterator(relations, 0, NULL);
	Datum relation;
	bool is_null;

	while (array_iterate(iterator, &relation, &is_null))
	{
		if (!is_null && !cqa_store_has_row(DatumGetObjectId(relation)) &&
			list_member_oid(relations_of(query).undeclared, DatumGetObjectId(relation)))
			report_vanished(DatumGetObjectId(relation));
	}
}

/* The OIDs of the rules, and so of the views, that name the object. */
static List *
rules_naming(Oid catalog, Oid object)
{
	Relation dependencies = table_open(DependRelationId, AccessShareLock);
	List *rules = NIL;
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(catalog));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(object));
	scan =
		systable_beginscan(dependencies, DependReferenceIndexId, true, NULL, 2, keys);
	while ((row = systable_getnext(scan)) != NULL)
	{
		if (((Form_pg_depend) GETSTRUCT(row))->classid == RewriteRelationId)
			rules = lappend_oid(rules, ((Form_pg_depend) GETSTRUCT(row))->objid);
	}
	systable_endscan(scan);
	table_close(dependencies, AccessShareLock);
	return rules;
}

bool
cqa_may_be_expected(Oid relation)
{
	Oid function = cqa_stand_in_function();
	List *rules =
		OidIsValid(function) ? rules_naming(RelationRelationId, relation) : NIL;

	return rules != NIL && list_length(list_difference_oid(
							   rules, rules_naming(ProcedureRelationId, function))) <
							   list_length(rules);
}
