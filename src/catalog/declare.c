/*
 * declare.c
 *	  cqa_set_key, cqa_trust and cqa_drop_key.
 */
#include "postgres.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/store.h"
#include "catalog/sweep.h"

PG_FUNCTION_INFO_V1(cqa_set_key);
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

/* The number of the named column.  Raises an error if it cannot be part of a key. */
static AttrNumber
key_column(Relation rel, const char *name)
{
	AttrNumber attnum = get_attnum(RelationGetRelid(rel), name);
	Oid type;

	if (attnum == InvalidAttrNumber)
		ereport(
			ERROR,
			(errcode(ERRCODE_UNDEFINED_COLUMN),
			 errmsg("column \"%s\" of relation \"%s\" does not exist", name,
					RelationGetRelationName(rel)),
			 errhint(
				 "Give each column as an argument of its own, in its exact case and without double quotes.")));
	if (attnum < 0)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("system column \"%s\" cannot be part of a key", name)));

	type = TupleDescAttr(RelationGetDescr(rel), attnum - 1)->atttypid;
	if (!OidIsValid(lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_FUNCTION),
				 errmsg("column \"%s\" cannot be part of a key", name),
				 errdetail("Type %s has no equality operator.", format_type_be(type))));
	return attnum;
}

/* Makes a key of the columns named in a text array without nulls. */
static CqaDeclaration *
key_declaration(Relation rel, ArrayType *names)
{
	ArrayIterator iterator = array_create_iterator(names, 0, NULL);
	List *columns = NIL;
	CqaDeclaration *declaration;
	Datum value;
	bool isnull;

	while (array_iterate(iterator, &value, &isnull))
	{
		const char *name = TextDatumGetCString(value);
		AttrNumber attnum = key_column(rel, name);

		if (list_member_int(columns, attnum))
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
							errmsg("column \"%s\" appears twice in the key", name)));
		columns = lappend_int(columns, attnum);
	}
	if (columns == NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a key must have at least one column")));

	declaration = cqa_declaration_make(RelationGetRelid(rel), list_length(columns));
	for (int i = 0; i < declaration->ncolumns; i++)
		declaration->columns[i] = (AttrNumber) list_nth_int(columns, i);
	return declaration;
}

Datum
cqa_set_key(PG_FUNCTION_ARGS)
{
	Relation rel = claim_argument(fcinfo, "cqa_set_key()");

	if (PG_ARGISNULL(1) || array_contains_nulls(PG_GETARG_ARRAYTYPE_P(1)))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("key column names must not be null")));
	return declare(rel, key_declaration(rel, PG_GETARG_ARRAYTYPE_P(1)));
}

Datum
cqa_trust(PG_FUNCTION_ARGS)
{
	Relation rel = claim_argument(fcinfo, "cqa_trust()");

	return declare(rel, cqa_declaration_make(RelationGetRelid(rel), 0));
}

Datum
cqa_drop_key(PG_FUNCTION_ARGS)
{
	return declare(claim_argument(fcinfo, "cqa_drop_key()"), NULL);
}
