/*
 * keys.c
 *	  A relation's key: its declaration, else its primary key, else its only column.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/transam.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "base/walk.h"
#include "catalog/keys.h"
#include "catalog/primary.h"
#include "catalog/store.h"

bool cqa_require_declaration = false;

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
	const char *prefix = cqa_function_prefix();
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

/* The same for a column of the preference, which needs an order. */
static void
check_ordering_column(Relation rel, AttrNumber attnum)
{
	Oid type = attnum > 0 ? get_atttype(RelationGetRelid(rel), attnum) : InvalidOid;

	if (OidIsValid(type) &&
		OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr))
		return;
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("relation \"%s\" has no usable preference",
				   RelationGetRelationName(rel)),
			OidIsValid(type)
				? errdetail(
					  "Column \"%s\" now has type %s, which has no ordering operator.",
					  get_attname(RelationGetRelid(rel), attnum, false),
					  format_type_be(type))
				: errdetail("A column of its preference has been dropped."),
			errhint("Call cqa_prefer again, with other columns or with none."));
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
	key->nitems = cqa_declared_nitems(declaration);
	key->items = cqa_declared_items(declaration);
	for (int i = 0; i < key->nitems; i++)
		check_ordering_column(rel, key->items[i].column);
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

/* The query that a view of certain answers holds is checked when it is answered. */
static bool
has_union(Node *node, void *unused)
{
	if (node == NULL || cqa_is_never_run(node))
		return false;
	if (IsA(node, SetOperationStmt) && ((SetOperationStmt *) node)->op == SETOP_UNION)
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_union, NULL, 0);
	return expression_tree_walker(node, has_union, NULL);
}

bool
cqa_needs_declaration(Oid relid)
{
	Relation rel;
	bool needs;

	if (!cqa_require_declaration || relid < FirstNormalObjectId)
		return false;
	rel = relation_open(relid, AccessShareLock);
	needs = cqa_relkind_can_have_key(rel->rd_rel->relkind) &&
			list_length(live_columns(rel)) > 1 &&
			(rel->rd_rel->relkind != RELKIND_VIEW ||
			 has_union((Node *) get_view_query(rel), NULL)) &&
			!cqa_is_own_object(RelationRelationId, relid);
	relation_close(rel, NoLock);
	return needs;
}

CqaKey *
cqa_key_lookup(Relation rel, bool with_children)
{
	CqaKey *key = palloc0(sizeof(CqaKey));

	key->source = CQA_KEY_NONE;
	if (declared_key(rel, key))
		return key;
	if (cqa_needs_declaration(RelationGetRelid(rel)))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("relation \"%s\" has no declared key", RelationGetRelationName(rel)),
			errdetail("cqa.require_declaration is on."),
			errhint(
				"Name the columns that ought to be unique with cqa_set_key, or call cqa_trust if its rows never conflict."));
	if (!cqa_primary_key(rel, with_children, key))
		only_column_key(rel, key);
	return key;
}
