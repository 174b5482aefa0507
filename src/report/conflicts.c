/*
 * conflicts.c
 *	  cqa_conflicts: the blocks whose rows differ.
 *
 * One query does the work, as the caller.  For t(id, name) with key id:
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
#include "executor/spi.h"
#include "executor/tstoreReceiver.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/declaration.h"
#include "catalog/keys.h"

PG_FUNCTION_INFO_V1(cqa_conflicts);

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
	StringInfoData version;	  /* the select list of the subquery */
	StringInfoData key;		  /* the key columns, under their own names */
	StringInfoData group;	  /* the same, for GROUP BY */
	StringInfoData order;	  /* those of them that can be sorted */
	StringInfoData differing; /* per other column, its name or NULL */
} ConflictsQuery;

static void
add_version_column(ConflictsQuery *query, Form_pg_attribute column, bool as_text)
{
	append_separator(&query->version);
	appendStringInfo(&query->version, "t.%s%s AS c%d",
					 quote_identifier(NameStr(column->attname)),
					 as_text ? "::pg_catalog.text" : "", column->attnum);
}

static void
add_key_column(ConflictsQuery *query, Form_pg_attribute column)
{
	add_version_column(query, column, false);
	append_separator(&query->key);
	appendStringInfo(&query->key, "c%d AS %s", column->attnum,
					 quote_identifier(NameStr(column->attname)));
	append_separator(&query->group);
	appendStringInfo(&query->group, "c%d", column->attnum);
	if (OidIsValid(comparisons(column)->lt_opr))
	{
		append_separator(&query->order);
		appendStringInfo(&query->order, "c%d", column->attnum);
	}
}

/* Wrapped in records, nulls are equal and arrays of any shape can be gathered. */
static void
add_other_column(ConflictsQuery *query, Form_pg_attribute column, bool sorted)
{
	TypeCacheEntry *type = comparisons(column);
	const char *values = psprintf("pg_catalog.array_agg(ROW(c%d))", column->attnum);

	add_version_column(query, column,
					   !OidIsValid(sorted ? type->lt_opr : type->eq_opr));
	append_separator(&query->differing);
	appendStringInfo(&query->differing,
					 "CASE WHEN (%s)[1] OPERATOR(pg_catalog.<>) ANY (%s) THEN %s END",
					 values, values, quote_literal_cstr(NameStr(column->attname)));
}

static char *
conflicts_query(Relation rel, const CqaKey *key)
{
	TupleDesc columns = RelationGetDescr(rel);
	bool sorted = must_sort(columns);
	Bitmapset *in_key = NULL;
	ConflictsQuery query;

	initStringInfo(&query.version);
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
		" FROM (SELECT DISTINCT %s FROM %s AS t) AS versions"
		" GROUP BY %s HAVING pg_catalog.count(*) OPERATOR(pg_catalog.>) 1%s%s",
		query.key.data, query.differing.data, query.version.data,
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(rel)),
								   RelationGetRelationName(rel)),
		query.group.data, query.order.len > 0 ? " ORDER BY " : "", query.order.data);
}

static void
return_query(const char *sql, ReturnSetInfo *result)
{
	SPIExecuteOptions options = {.read_only = true,
								 .dest = CreateTuplestoreDestReceiver()};
	int status;

	SetTuplestoreDestReceiverParams(options.dest, result->setResult,
									result->econtext->ecxt_per_query_memory, false,
									NULL, NULL);
	SPI_connect();
	status = SPI_execute_extended(sql, &options);
	if (status < 0)
		elog(ERROR, "SPI_execute_extended failed: %s", SPI_result_code_string(status));
	SPI_finish();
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

Datum
cqa_conflicts(PG_FUNCTION_ARGS)
{
	Relation rel = open_argument(PG_GETARG_OID(0));
	CqaKey *key = cqa_key_lookup(rel, true);

	if (key->source == CQA_KEY_NONE)
		cqa_key_missing(rel);

	InitMaterializedSRF(fcinfo, 0);
	if (key->source != CQA_KEY_TRUSTED)
		return_query(conflicts_query(rel, key), (ReturnSetInfo *) fcinfo->resultinfo);
	relation_close(rel, NoLock);
	PG_RETURN_VOID();
}
