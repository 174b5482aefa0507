/*
 * declare.c
 *	  cqa_set_key, cqa_prefer, cqa_trust and cqa_drop_key.
 */
#include "postgres.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "catalog/expected.h"
#include "catalog/named.h"
#include "catalog/store.h"
#include "catalog/sweep.h"

PG_FUNCTION_INFO_V1(cqa_set_key);
PG_FUNCTION_INFO_V1(cqa_prefer);
PG_FUNCTION_INFO_V1(cqa_trust);
PG_FUNCTION_INFO_V1(cqa_drop_key);

/*
 * Opens the relation in the first argument, if the user may change its declaration.
 * The lock makes other callers, and DDL on the relation, wait for this transaction.
 *
 * The functions are not strict, because a NULL argument would then look like success.
 */
static Relation
claim_argument(FunctionCallInfo fcinfo, const char *command)
{
	Oid relid;
	Relation rel;

	PreventCommandIfReadOnly(command);
	if (PG_ARGISNULL(0))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("relation must not be null")));
	relid = PG_GETARG_OID(0);

	/*
	 * Check before locking, so that only an owner can queue for the lock, and
	 * again after, since the relation may have been dropped or given away.
	 */
	cqa_check_may_declare(relid);
	rel = try_relation_open(relid, ShareUpdateExclusiveLock);
	cqa_check_may_declare(relid);

	if (RELATION_IS_OTHER_TEMP(rel))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("cannot access temporary tables of other sessions")));
	return rel;
}

/* Stores the declaration of a claimed relation, and closes it.  NULL removes it. */
static Datum
declare(Relation rel, const CqaDeclaration *declaration)
{
	cqa_store_replace(RelationGetRelid(rel), declaration);
	relation_close(rel, NoLock);
	cqa_sweep_once();
	PG_RETURN_VOID();
}

/* The strings in the second argument. */
static List *
names_argument(FunctionCallInfo fcinfo, const char *what)
{
	ArrayIterator iterator;
	List *names = NIL;
	Datum value;
	bool isnull;

	if (PG_ARGISNULL(1) || array_contains_nulls(PG_GETARG_ARRAYTYPE_P(1)))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("%s must not be null", what)));
	iterator = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, NULL);
	while (array_iterate(iterator, &value, &isnull))
		names = lappend(names, TextDatumGetCString(value));
	return names;
}

Datum
cqa_set_key(PG_FUNCTION_ARGS)
{
	Relation rel = claim_argument(fcinfo, "cqa_set_key()");
	List *columns =
		cqa_read_key_columns(rel, names_argument(fcinfo, "key column names"));
	CqaDeclaration *present = cqa_store_fetch_latest(RelationGetRelid(rel));
	int nitems = present != NULL ? cqa_declared_nitems(present) : 0;
	CqaDeclaration *declaration =
		cqa_declaration_make(RelationGetRelid(rel), list_length(columns), nitems);
	ListCell *cell;

	foreach(cell, columns)
		declaration->columns[foreach_current_index(cell)] =
			(AttrNumber) lfirst_int(cell);
	for (int i = 0; i < nitems; i++)
		cqa_declared_items(declaration)[i] = cqa_declared_items(present)[i];
	return declare(rel, declaration);
}

Datum
cqa_prefer(PG_FUNCTION_ARGS)
{
	Relation rel = claim_argument(fcinfo, "cqa_prefer()");
	List *items = names_argument(fcinfo, "the items of a preference");
	CqaDeclaration *present = cqa_store_fetch_latest(RelationGetRelid(rel));
	CqaDeclaration *declaration;

	if (present == NULL || present->ncolumns == 0)
		ereport(
			ERROR,
			(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			 errmsg("relation \"%s\" has no declared key",
					RelationGetRelationName(rel)),
			 errhint(
				 "A preference ranks the rows that share a key, so call cqa_set_key first.")));
	declaration =
		cqa_declaration_make(present->relid, present->ncolumns, list_length(items));
	memcpy(declaration->columns, present->columns,
		   present->ncolumns * sizeof(AttrNumber));
	cqa_read_order_items(rel, items, cqa_declared_items(declaration));
	return declare(rel, declaration);
}

Datum
cqa_trust(PG_FUNCTION_ARGS)
{
	Relation rel = claim_argument(fcinfo, "cqa_trust()");

	return declare(rel, cqa_declaration_make(RelationGetRelid(rel), 0, 0));
}

Datum
cqa_drop_key(PG_FUNCTION_ARGS)
{
	Relation rel = claim_argument(fcinfo, "cqa_drop_key()");
	CqaDeclaration *note = cqa_declaration_make(RelationGetRelid(rel), 0, 0);

	note->kind = CQA_DECLARED_DROPPED;
	return declare(rel, cqa_may_be_expected(RelationGetRelid(rel)) ? note : NULL);
}
