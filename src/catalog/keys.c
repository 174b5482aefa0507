/*
 * keys.c
 *	  A relation's key: its declaration, else its primary key, else its only column.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/keys.h"
#include "catalog/primary.h"
#include "catalog/store.h"

/* The Form_pg_attribute of each column that has not been dropped. */
static List *
live_columns(Relation rel)
{
	List *columns = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), i);

		if (!column->attisdropped)
			columns = lappend(columns, column);
	}
	return columns;
}

static bool
has_equality(Form_pg_attribute column)
{
	return OidIsValid(lookup_type_cache(column->atttypid, TYPECACHE_EQ_OPR)->eq_opr);
}

/* Adds a hint whose calls can be pasted under the present search_path. */
static int
errhint_declare(Relation rel)
{
	Oid schema = cqa_extension_schema();
	const char *prefix =
		get_rel_namespace(RelnameGetRelid("cqa_keys")) == schema
			? ""
			: psprintf("%s.", quote_identifier(get_namespace_name(schema)));
	const char *name = quote_literal_cstr(DatumGetCString(
		DirectFunctionCall1(regclassout, ObjectIdGetDatum(RelationGetRelid(rel)))));
	ListCell *cell;

	foreach(cell, live_columns(rel))
	{
		Form_pg_attribute column = lfirst(cell);

		if (has_equality(column))
			return errhint(
				"Declare one with SELECT %scqa_set_key(%s, %s), or call %scqa_trust(%s) if its rows never conflict.",
				prefix, name, quote_literal_cstr(NameStr(column->attname)), prefix,
				name);
	}
	return errhint(
		"None of its columns can be a key. Call %scqa_trust(%s) if its rows never conflict.",
		prefix, name);
}

void
cqa_key_missing(Relation rel)
{
	ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("relation \"%s\" has no key", RelationGetRelationName(rel)),
					errhint_declare(rel)));
}

/*
 * Raises 55000 unless a column of a declared key still exists and has equality.
 * Nothing keeps ALTER TABLE from dropping the column or changing its type.
 */
static void
check_declared_column(Relation rel, AttrNumber attnum)
{
	Form_pg_attribute column = NULL;

	if (attnum > 0 && attnum <= RelationGetNumberOfAttributes(rel))
		column = TupleDescAttr(RelationGetDescr(rel), attnum - 1);
	if (column && !column->attisdropped && has_equality(column))
		return;

	ereport(
		ERROR,
		(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		 errmsg("relation \"%s\" has no usable key", RelationGetRelationName(rel)),
		 column && !column->attisdropped
			 ? errdetail(
				   "Key column \"%s\" now has type %s, which has no equality operator.",
				   NameStr(column->attname), format_type_be(column->atttypid))
			 : errdetail("A column of its declared key has been dropped."),
		 errhint_declare(rel)));
}

/* Fills in the key from the relation's declaration; false if it has none. */
static bool
declared_key(Relation rel, CqaKey *key)
{
	CqaDeclaration *declaration = cqa_store_fetch(RelationGetRelid(rel));

	if (declaration == NULL)
		return false;
	for (int i = 0; i < declaration->ncolumns; i++)
		check_declared_column(rel, declaration->columns[i]);

	key->enforced = declaration->kind == CQA_DECLARED_TRUST;
	key->source = key->enforced ? CQA_KEY_TRUSTED : CQA_KEY_DECLARED;
	key->ncolumns = declaration->ncolumns;
	key->columns = declaration->columns;
	return true;
}

/*
 * Makes a relation's only column its key, if it has just one.  A view is left
 * without, so that it is expanded and the keys of its tables apply.
 */
static void
only_column_key(Relation rel, CqaKey *key)
{
	List *columns = live_columns(rel);

	if (rel->rd_rel->relkind == RELKIND_VIEW || list_length(columns) != 1 ||
		!has_equality(linitial(columns)))
		return;
	key->source = CQA_KEY_ONLY_COLUMN;
	key->ncolumns = 1;
	key->columns = palloc(sizeof(AttrNumber));
	key->columns[0] = ((Form_pg_attribute) linitial(columns))->attnum;
}

CqaKey *
cqa_key_lookup(Relation rel, bool with_children)
{
	CqaKey *key = palloc0(sizeof(CqaKey));

	key->source = CQA_KEY_NONE;
	if (!declared_key(rel, key) && !cqa_primary_key(rel, with_children, key))
		only_column_key(rel, key);
	return key;
}
