/*
 * conflicts.c
 *	  cqa_conflicts: the blocks whose rows differ.
 *
 * One query does the work, as the caller.  Its subquery is a tree, and the rest is
 * text. For t(id, name) with key id:
 *
 *		SELECT {"id": c1}, count(*), ARRAY['name' if the values of c2 differ]
 *		FROM (SELECT DISTINCT id AS c1, name AS c2 FROM t) AS versions
 *		GROUP BY c1 HAVING count(*) > 1 ORDER BY c1
 *
 * DISTINCT, GROUP BY and the comparison of records all take a type's equality
 * from its default operator class, so search_path has no say in it.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "executor/tstoreReceiver.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "analyse/sources.h"
#include "base/equality.h"
#include "catalog/declaration.h"
#include "catalog/keys.h"
#include "catalog/watch.h"
#include "report/report.h"
#include "scan/build.h"
#include "scan/guard.h"

static TypeCacheEntry *
comparisons(Form_pg_attribute column)
{
	return lookup_type_cache(column->atttypid,
							 TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR | TYPECACHE_HASH_PROC);
}

/* Is there a column that DISTINCT can handle only by sorting? */
static bool
must_sort(TupleDesc columns)
{
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		if (!column->attisdropped && OidIsValid(comparisons(column)->lt_opr) &&
			!OidIsValid(comparisons(column)->hash_proc))
			return true;
	}
	return false;
}

static void
append_separator(StringInfo list)
{
	if (list->len > 0)
		appendStringInfoString(list, ", ");
}

/* The lists that make up the query. */
typedef struct ConflictsQuery
{
	CqaSelect *versions;	  /* the subquery */
	StringInfoData key;		  /* the key columns, under their own names */
	StringInfoData group;	  /* the same, for GROUP BY */
	StringInfoData order;	  /* those of them that can be sorted */
	StringInfoData differing; /* per other column, its name or NULL */
} ConflictsQuery;

/* Returns the name under which the subquery has the column. */
static char *
add_version_column(ConflictsQuery *query, Form_pg_attribute column, bool as_text)
{
	Expr *value = (Expr *) makeVar(1, column->attnum, column->atttypid,
								   column->atttypmod, column->attcollation, 0);

	query->versions->outputs =
		lappend(query->versions->outputs,
				as_text ? cqa_cast(value, TEXTOID, -1, COERCE_EXPLICIT_CAST) : value);
	return psprintf("column%d", list_length(query->versions->outputs));
}

static void
add_key_column(ConflictsQuery *query, Form_pg_attribute column)
{
	char *name = add_version_column(query, column, false);

	append_separator(&query->key);
	appendStringInfo(&query->key, "%s AS %s", name,
					 quote_identifier(NameStr(column->attname)));
	append_separator(&query->group);
	appendStringInfoString(&query->group, name);
	if (OidIsValid(comparisons(column)->lt_opr))
	{
		append_separator(&query->order);
		appendStringInfoString(&query->order, name);
	}
}

/* Wrapped in records, nulls are equal and arrays of any shape can be gathered. */
static void
add_other_column(ConflictsQuery *query, Form_pg_attribute column, bool sorted)
{
	TypeCacheEntry *type = comparisons(column);
	const char *values =
		psprintf("pg_catalog.array_agg(ROW(%s))",
				 add_version_column(query, column,
									!OidIsValid(sorted ? type->lt_opr : type->eq_opr)));

	append_separator(&query->differing);
	appendStringInfo(&query->differing,
					 "CASE WHEN (%s)[1] OPERATOR(pg_catalog.<>) ANY (%s) THEN %s END",
					 values, values, quote_literal_cstr(NameStr(column->attname)));
}

static char *
conflicts_sql(Relation rel, const CqaKey *key, CqaSelect *versions)
{
	TupleDesc columns = RelationGetDescr(rel);
	bool sorted = must_sort(columns);
	Bitmapset *in_key = NULL;
	ConflictsQuery query = {versions};

	initStringInfo(&query.key);
	initStringInfo(&query.group);
	initStringInfo(&query.order);
	initStringInfo(&query.differing);

	for (int i = 0; i < key->ncolumns; i++)
	{
		if (!bms_is_member(key->columns[i], in_key))
			add_key_column(&query, TupleDescAttr(columns, key->columns[i] - 1));
		in_key = bms_add_member(in_key, key->columns[i]);
	}
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		if (!column->attisdropped && !bms_is_member(column->attnum, in_key))
			add_other_column(&query, column, sorted);
	}

	return psprintf(
		"SELECT (SELECT pg_catalog.to_jsonb(k.*) FROM (SELECT %s) AS k),"
		" pg_catalog.count(*),"
		" pg_catalog.array_remove(ARRAY[%s]::pg_catalog.text[], NULL)"
		" GROUP BY %s HAVING pg_catalog.count(*) OPERATOR(pg_catalog.>) 1%s%s",
		query.key.data, query.differing.data, query.group.data,
		query.order.len > 0 ? " ORDER BY " : "", query.order.data);
}

static Relation
open_argument(Oid relid)
{
	Relation rel = try_relation_open(relid, AccessShareLock);

	if (rel == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relid)));
	cqa_check_can_have_key(rel->rd_rel);
	return rel;
}

void
cqa_report_conflicts(Oid relid, ReturnSetInfo *result)
{
	Relation rel = open_argument(relid);
	CqaKey *key = cqa_key_lookup(rel, true);
	DestReceiver *receiver = CreateTuplestoreDestReceiver();

	if (key->source == CQA_KEY_NONE)
		cqa_key_missing(rel);
	if (key->source == CQA_KEY_PRIMARY)
		cqa_watch_primary_key(relid);
	if (key->source != CQA_KEY_TRUSTED)
	{
		CqaSelect *versions = cqa_scan_of(cqa_keyed_relation(rel, key), NIL, NIL);
		char *sql = conflicts_sql(rel, key, versions);
		Query *query;

		versions->distinct = true;
		query = cqa_build_query(versions);
		cqa_watch_query((Node *) query);
		SetTuplestoreDestReceiverParams(receiver, result->setResult,
										result->econtext->ecxt_per_query_memory, false,
										NULL, NULL);
		cqa_guarded_read(sql, query, cqa_make_select(), receiver);
	}
	relation_close(rel, NoLock);
}
