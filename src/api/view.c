/*
 * view.c
 *	  Views of certain answers.  Their definition is a stored format:
 *
 *	  WITH query AS (...) SELECT * FROM cqa_view_answers(NULL::the_view)
 *
 * The WITH query is never run by the view itself.  It is there to be stored as
 * PostgreSQL stores any view: it follows renames, blocks drops, needs no search
 * path and is dumped.  The function finds it through the view's row type.  (A
 * regclass would not do: pg_dump only splits a view that refers to its own type.)
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/varlena.h"

#include "api/view.h"
#include "catalog/keys.h"
#include "deparse/sql.h"
#include "query/columns.h"

#define QUERY_NAME "query"

static char *
column_list(List *columns)
{
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	foreach(cell, cqa_with_distinct_names(columns))
		appendStringInfo(&text, "%s%s", text.len == 0 ? " (" : ", ",
						 quote_identifier(((CqaColumn *) lfirst(cell))->name));
	if (columns != NIL)
		appendStringInfoChar(&text, ')');
	return text.data;
}

static void
run_utility(const char *sql)
{
	int status;

	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "SPI_connect failed");
	status = SPI_execute(sql, false, 0);
	if (status != SPI_OK_UTILITY)
		elog(ERROR, "SPI_execute failed: %s", SPI_result_code_string(status));
	SPI_finish();
}

Oid
cqa_define_view(text *name, const CqaStatement *statement)
{
	RangeVar *view = makeRangeVarFromNameList(textToQualifiedNameList(name));
	const char *temporary = "";
	char *qualified;
	Oid schema;

	/* Whatever would be refused when the view is read is refused now. */
	(void) cqa_query_with_outputs(statement);

	/* As in CREATE VIEW. */
	if (isQueryUsingTempRelation(statement->written))
	{
		view->relpersistence = RELPERSISTENCE_TEMP;
		temporary = "TEMPORARY ";
	}
	schema = RangeVarGetCreationNamespace(view);
	qualified =
		quote_qualified_identifier(get_namespace_name_or_temp(schema), view->relname);

	/* The first statement makes the row type that the second refers to. */
	run_utility(psprintf("CREATE %sVIEW %s%s AS %s", temporary, qualified,
						 column_list(statement->columns),
						 cqa_sql_query(statement->written)));
	run_utility(psprintf(
		"CREATE OR REPLACE %sVIEW %s WITH (security_invoker) AS WITH " QUERY_NAME
		" AS (%s) SELECT * FROM %s.cqa_view_answers(NULL::%s)",
		temporary, qualified, cqa_sql_query(statement->written),
		quote_identifier(get_namespace_name(cqa_extension_schema())), qualified));
	return get_relname_relid(view->relname, schema);
}

CqaStatement *
cqa_statement_of_view(Oid row_type)
{
	Oid oid = get_typ_typrelid(row_type);
	CommonTableExpr *stored = NULL;
	Query *query;

	if (OidIsValid(oid) && get_rel_relkind(oid) == RELKIND_VIEW)
	{
		Relation view = relation_open(oid, AccessShareLock);
		List *with = get_view_query(view)->cteList;

		if (pg_class_aclcheck(oid, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
			pg_attribute_aclcheck_all(oid, GetUserId(), ACL_SELECT, ACLMASK_ANY) !=
				ACLCHECK_OK)
			aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_VIEW,
						   RelationGetRelationName(view));
		if (list_length(with) == 1)
			stored = copyObjectImpl(linitial(with));
		relation_close(view, NoLock);
	}
	if (stored == NULL || strcmp(stored->ctename, QUERY_NAME) != 0 ||
		stored->cterecursive)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("type %s is not the row type of a view made by cqa_create_view",
					   format_type_be(row_type)));
	query = castNode(Query, stored->ctequery);
	AcquireRewriteLocks(query, true, false);
	return cqa_statement_from_query(query);
}
