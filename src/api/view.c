/*
 * view.c
 *	  Views of certain answers.
 *
 * Their definition is a stored format, which catalog/stand_in.h describes.  Version 1.0
 * has another, which is still read, and written until ALTER EXTENSION cqa UPDATE:
 *
 * 	  WITH query AS (...) SELECT * FROM cqa_view_answers(NULL::the_view)
 *
 * There the function finds the WITH query through the view's row type.  (A regclass
 * would not do: pg_dump only splits a view that refers to its own type.)
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/varlena.h"

#include "analyse/question.h"
#include "api/view.h"
#include "catalog/expected.h"
#include "catalog/extension.h"
#include "catalog/stand_in.h"
#include "catalog/views.h"
#include "catalog/watch.h"
#include "query/columns.h"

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

/*
 * They give types and collations by OID, since a name would need USAGE on its schema.
 */
static List *
column_definitions(List *columns)
{
	List *definitions = NIL;
	ListCell *cell;

	foreach(cell, cqa_with_distinct_names(columns))
	{
		CqaColumn *column = lfirst(cell);

		definitions =
			lappend(definitions, makeColumnDef(column->name, column->type,
											   column->typmod, column->collation));
	}
	return definitions;
}

static Node *
parse_one(const char *sql)
{
	return linitial_node(RawStmt, raw_parser(sql, RAW_PARSE_DEFAULT))->stmt;
}

/*
 * Runs a CREATE VIEW in which an empty SELECT, its own or that of its WITH, stands for
 * the statement.  The statement's own text is used, since a printed query need not
 * parse back as the same.  A function with an alias gets the statement's columns.
 */
static void
create_view(const char *sql, const CqaStatement *statement)
{
	PlannedStmt *utility = makeNode(PlannedStmt);
	ViewStmt *view = castNode(ViewStmt, parse_one(sql));
	WithClause *with = castNode(SelectStmt, view->query)->withClause;

	if (with != NULL)
	{
		RangeFunction *call = linitial(castNode(SelectStmt, view->query)->fromClause);

		linitial_node(CommonTableExpr, with->ctes)->ctequery =
			parse_one(statement->text);
		if (call->alias != NULL)
			call->coldeflist = column_definitions(statement->columns);
	}
	else
		view->query = parse_one(statement->text);
	utility->commandType = CMD_UTILITY;
	utility->utilityStmt = (Node *) view;
	utility->stmt_location = -1;
	ProcessUtility(utility, sql, false, PROCESS_UTILITY_QUERY, NULL, NULL,
				   None_Receiver, NULL);
	CommandCounterIncrement();
}

/* A function that returns record must have a column, so a view of none is as in 1.0. */
static char *
call_sql(const CqaStatement *statement, const char *view)
{
	StringInfoData declared;
	ListCell *cell;

	if (!OidIsValid(cqa_stand_in_function()) || statement->columns == NIL)
		return psprintf("cqa_view_answers(NULL::%s)", view);
	initStringInfo(&declared);
	foreach(cell, cqa_declared_relations(statement->written))
		appendStringInfo(&declared, "%s'%u'", declared.len > 0 ? ", " : "",
						 lfirst_oid(cell));
	return psprintf(CQA_STAND_IN_FUNCTION
					"(ARRAY[%s]::pg_catalog.regclass[]) AS answers",
					declared.data);
}

Oid
cqa_define_view(text *name, const CqaStatement *statement)
{
	RangeVar *view = makeRangeVarFromNameList(textToQualifiedNameList(name));
	const char *temporary = "";
	char *qualified;
	Oid schema;

	/* Whatever would be refused when the view is read is refused now. */
	if (cqa_query_with_outputs(statement)->obstacle != NULL)
		(void) cqa_algebra_of(statement, CQA_ASK_ANSWERS, NULL, false);

	/* As in CREATE VIEW. */
	if (isQueryUsingTempRelation(statement->written))
	{
		view->relpersistence = RELPERSISTENCE_TEMP;
		temporary = "TEMPORARY ";
	}
	schema = RangeVarGetCreationNamespace(view);
	qualified =
		quote_qualified_identifier(get_namespace_name_or_temp(schema), view->relname);

	/*
	 * This checks the columns, and makes the row type that the format of 1.0 refers to.
	 */
	create_view(psprintf("CREATE %sVIEW %s%s AS SELECT", temporary, qualified,
						 column_list(statement->columns)),
				statement);
	create_view(
		psprintf(
			"CREATE OR REPLACE %sVIEW %s WITH (security_invoker) AS WITH " CQA_STAND_IN_QUERY
			" AS (SELECT) SELECT * FROM %s.%s",
			temporary, qualified,
			quote_identifier(get_namespace_name(cqa_extension_schema())),
			call_sql(statement, qualified)),
		statement);
	return get_relname_relid(view->relname, schema);
}

/* The query that a view of cqa_create_view stores; NULL for any other type. */
static Query *
stored_query(Oid row_type)
{
	Oid oid = get_typ_typrelid(row_type);

	if (!OidIsValid(oid) || get_rel_relkind(oid) != RELKIND_VIEW)
		return NULL;
	return cqa_held_query(cqa_view_definition(oid));
}

CqaStatement *
cqa_statement_of_view(Oid row_type)
{
	Oid view = get_typ_typrelid(row_type);
	Query *query = stored_query(row_type);

	if (OidIsValid(view) && get_rel_relkind(view) == RELKIND_VIEW &&
		pg_class_aclcheck(view, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(view, GetUserId(), ACL_SELECT, ACLMASK_ANY) !=
			ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_VIEW, get_rel_name(view));
	if (query == NULL)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("type %s is not the row type of a view made by cqa_create_view",
					   format_type_be(row_type)));
	AcquireRewriteLocks(query, true, false);
	cqa_watch_query((Node *) query);
	return cqa_statement_from_query(query, NULL);
}

/* Adds the relation's partitions and children to the query that is being planned. */
static bool
lock_children(const RangeTblEntry *rte, void *planned)
{
	Query *query = planned;
	ListCell *cell;

	for_each_from(
		cell, rte->inh ? find_all_inheritors(rte->relid, AccessShareLock, NULL) : NIL,
		1)
	{
		RangeTblEntry *child = makeNode(RangeTblEntry);

		child->rtekind = RTE_RELATION;
		child->relid = lfirst_oid(cell);
		child->relkind = get_rel_relkind(child->relid);
		child->rellockmode = AccessShareLock;
		child->eref = makeAlias(get_rel_name(child->relid), NIL);
		query->rtable = lappend(query->rtable, child);
	}
	return false;
}

/*
 * The planner's support function for cqa_query_answers and cqa_view_answers.
 *
 * A plain query locks its tables before it takes its snapshot, and so can wait for a
 * TRUNCATE and then see the new rows.  The rewriter does that for the tables of the
 * stored query, but partitions are locked by the planner, which skips an unused WITH.
 * Listing them in the range table has them locked for a cached plan too.
 */
PG_FUNCTION_INFO_V1(cqa_view_support);

Datum
cqa_view_support(PG_FUNCTION_ARGS)
{
	SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);
	Query *held;

	if (!IsA(request, SupportRequestSimplify) || request->root == NULL)
		PG_RETURN_POINTER(NULL);
	held = request->fcall->funcresulttype == RECORDOID
			   ? cqa_held_query(request->root->parse)
			   : stored_query(request->fcall->funcresulttype);
	(void) cqa_any_relation_below((Node *) held, lock_children, request->root->parse);
	PG_RETURN_POINTER(NULL);
}
