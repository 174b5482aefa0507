/*
 * select_text.c
 *	  A CqaSelect as text, a clause to a line.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_operator.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "deparse/portable.h"
#include "deparse/select_text.h"
#include "deparse/sql.h"
#include "query/aggregates.h"
#include "query/preferred.h"

#define STEP_NEWLINE "\n    "

typedef struct Printer
{
	CqaDialect dialect;
	StringInfoData with; /* the named subqueries met so far */
} Printer;

static char *select_sql(Printer *printer, const CqaSelect *select, CqaScope *scope,
						const char *newline);

static char *
table_sql(CqaDialect dialect, const CqaRelation *relation)
{
	const char *name = cqa_sql_name(dialect, relation->name);
	const char *schema = cqa_sql_name(
		dialect, get_namespace_name_or_temp(get_rel_namespace(relation->oid)));

	if (dialect != CQA_STANDARD)
		return psprintf("%s%s.%s", relation->with_children ? "" : "ONLY ", schema,
						name);
	if (!relation->with_children && has_subclass(relation->oid))
		cqa_not_portable("ONLY");
	return RelationIsVisible(relation->oid) ? pstrdup(name)
											: psprintf("%s.%s", schema, name);
}

/* Engines disagree on how to name the columns of VALUES, but not those of a union. */
static char *
values_sql(CqaDialect dialect, const CqaRelation *relation)
{
	CqaScope *scope = cqa_empty_scope(dialect);
	StringInfoData sql;
	ListCell *row;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(row, relation->values)
	{
		bool first = foreach_current_index(row) == 0;

		if (dialect != CQA_STANDARD)
		{
			appendStringInfo(&sql, "%s(%s)", first ? "VALUES " : ", ",
							 cqa_sql_list(scope, lfirst(row)));
			continue;
		}
		appendStringInfoString(&sql, first ? "SELECT" : " UNION ALL SELECT");
		foreach(cell, (List *) lfirst(row))
			appendStringInfo(
				&sql, "%s %s AS %s", foreach_current_index(cell) > 0 ? "," : "",
				cqa_sql(scope, lfirst(cell)),
				strVal(list_nth(relation->column_names, foreach_current_index(cell))));
	}
	return sql.data;
}

static char *
relation_sql(CqaDialect dialect, const CqaRelation *relation, const char *alias)
{
	StringInfoData sql;
	ListCell *cell;

	if (OidIsValid(relation->oid) && strcmp(alias, relation->name) == 0)
		return table_sql(dialect, relation);
	alias = cqa_sql_name(dialect, alias);
	if (OidIsValid(relation->oid))
		return psprintf("%s AS %s", table_sql(dialect, relation), alias);
	if (relation->subquery != NULL && dialect == CQA_STANDARD)
		cqa_not_portable(relation->subquery->setOperations != NULL
							 ? "EXCEPT or INTERSECT"
							 : "an outer join");
	initStringInfo(&sql);
	appendStringInfo(&sql, "(%s) AS %s",
					 relation->subquery != NULL
						 ? cqa_sql_query(dialect, relation->subquery)
						 : values_sql(dialect, relation),
					 alias);
	if (dialect == CQA_STANDARD || relation->column_names == NIL)
		return sql.data;
	foreach(cell, relation->column_names)
		appendStringInfo(&sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : " (",
						 strVal(lfirst(cell)));
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

static const char *
direction_sql(CqaDialect dialect, const CqaOrder *order, Oid sorted_type)
{
	TypeCacheEntry *type =
		lookup_type_cache(sorted_type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	Oid schema;

	if (order->sort_operator == type->lt_opr)
		return "";
	if (order->sort_operator == type->gt_opr)
		return " DESC";
	if (dialect == CQA_STANDARD)
		cqa_not_portable("ORDER BY ... USING");
	schema = GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace,
							 ObjectIdGetDatum(order->sort_operator));
	return psprintf(" USING OPERATOR(%s.%s)",
					quote_identifier(get_namespace_name_or_temp(schema)),
					get_opname(order->sort_operator));
}

static void
append_order(StringInfo sql, CqaDialect dialect, const CqaSelect *select)
{
	const CqaSelect *first =
		select->branches != NIL ? linitial(select->branches) : select;
	ListCell *cell;

	foreach(cell, select->order)
	{
		CqaOrder *order = lfirst(cell);

		appendStringInfo(
			sql, "%s%d%s NULLS %s",
			foreach_current_index(cell) > 0 ? ", " : "\nORDER BY ", order->column,
			direction_sql(dialect, order,
						  exprType(list_nth(first->outputs, order->column - 1))),
			order->nulls_first ? "FIRST" : "LAST");
	}
}

/* Adds a named subquery to WITH, after those that it reads.  Returns its name. */
static const char *
define_step(Printer *printer, const CqaSelect *step)
{
	const char *name = cqa_sql_name(printer->dialect, step->name);
	char *body =
		select_sql(printer, step, cqa_empty_scope(printer->dialect), STEP_NEWLINE);

	appendStringInfo(&printer->with, "%s%s AS (" STEP_NEWLINE "%s\n)",
					 printer->with.len == 0 ? "WITH " : ",\n", name, body);
	return name;
}

static const char *
preferred_sql(Printer *printer, const CqaSelect *reader, const CqaRange *range,
			  const char *newline)
{
	CqaSelect *rows =
		cqa_preferred_rows(range->relation, cqa_columns_of_range(reader, range->varno));

	return psprintf(
		"(%s%s) AS %s",
		select_sql(printer, rows, cqa_empty_scope(printer->dialect),
				   psprintf("%s      ", newline)),
		rows->offset != NULL && printer->dialect != CQA_STANDARD ? " OFFSET 0" : "",
		cqa_sql_name(printer->dialect, range->alias));
}

static const char *
range_sql(Printer *printer, const CqaSelect *reader, const CqaRange *range,
		  const char *newline)
{
	if (range->select == NULL && range->relation->preference != NIL)
		return preferred_sql(printer, reader, range, newline);
	if (range->select == NULL)
		return relation_sql(printer->dialect, range->relation, range->alias);
	if (range->select->name != NULL)
		return define_step(printer, range->select);
	return psprintf("(%s) AS %s",
					select_sql(printer, range->select,
							   cqa_empty_scope(printer->dialect),
							   psprintf("%s      ", newline)),
					cqa_sql_name(printer->dialect, range->alias));
}

/* A window that has an order is that of rank(), and any other that of count(*). */
static char *
window_sql(const CqaScope *scope, const CqaSelect *select)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	appendStringInfo(&sql, "%s OVER (PARTITION BY %s",
					 select->ranking == NIL ? cqa_sql(scope, cqa_make_count(NULL))
					 : scope->dialect == CQA_POSTGRESQL ? "pg_catalog.rank()"
														: "rank()",
					 cqa_sql_list(scope, select->partition));
	foreach(cell, select->ranking)
	{
		CqaOrder *order = lfirst(cell);
		Expr *column = list_nth(select->outputs, order->column - 1);

		appendStringInfo(
			&sql, "%s%s%s NULLS %s",
			foreach_current_index(cell) > 0 ? ", " : " ORDER BY ",
			cqa_sql(scope, column),
			direction_sql(scope->dialect, order, exprType((Node *) column)),
			order->nulls_first ? "FIRST" : "LAST");
	}
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

static void
append_outputs(StringInfo sql, const CqaScope *scope, const CqaSelect *select)
{
	ListCell *cell;

	foreach(cell, select->outputs)
	{
		int position = foreach_current_index(cell);
		const char *own_name = cqa_column_name(select, lfirst(cell));
		const char *name =
			select->names != NIL ? strVal(list_nth(select->names, position)) : NULL;

		appendStringInfo(sql, "%s %s", position > 0 ? "," : "",
						 IsA(lfirst(cell), WindowFunc) ? window_sql(scope, select)
													   : cqa_sql(scope, lfirst(cell)));
		if (name != NULL && (own_name == NULL || strcmp(own_name, name) != 0))
			appendStringInfo(sql, " AS %s", cqa_sql_name(scope->dialect, name));
	}
	if (select->outputs == NIL && scope->dialect == CQA_STANDARD)
		appendStringInfoString(sql, " 1");
}

static void
append_from(StringInfo sql, Printer *printer, const CqaScope *scope,
			const CqaSelect *select, const char *newline)
{
	ListCell *cell;

	foreach(cell, select->from)
	{
		CqaRange *range = lfirst(cell);

		if (foreach_current_index(cell) == 0)
			appendStringInfo(sql, "%sFROM ", newline);
		else if (range->link == CQA_COMMA)
			appendStringInfoString(sql, ", ");
		else
			appendStringInfo(sql, "%s%sJOIN ", newline,
							 range->link == CQA_LEFT_JOIN ? "LEFT " : "");
		appendStringInfoString(sql, range_sql(printer, select, range, newline));
		cqa_sql_clause(sql, scope, " ON ", range->on, " AND ");
	}
}

/* The conditions for all rows stand inside an aggregate, still one to a line. */
static void
append_having(StringInfo sql, const CqaScope *scope, const CqaSelect *select,
			  const char *newline)
{
	const char *keyword = psprintf("%sHAVING ", newline);
	const char *and = psprintf("%s  AND ", newline);

	if (select->all_rows != NIL)
	{
		char *frame = cqa_sql(scope, cqa_all_rows_pass(cqa_as_flag(NIL)));
		char *hole = strstr(frame, " WHEN ") + strlen(" WHEN ");

		appendStringInfo(sql, "%s%.*s", keyword, (int) (hole - frame), frame);
		cqa_sql_clause(sql, scope, "", select->all_rows,
					   psprintf("%s                 AND ", newline));
		appendStringInfoString(sql, hole + strlen("true"));
		keyword = and;
	}
	cqa_sql_clause(sql, scope, keyword, select->having, and);
}

/* The scope has the names of the query around an EXISTS, and gains those of FROM. */
static char *
select_sql(Printer *printer, const CqaSelect *select, CqaScope *scope,
		   const char *newline)
{
	const char *where = psprintf("%sWHERE ", newline);
	const char *and = newline[0] == '\n' ? psprintf("%s  AND ", newline) : " AND ";
	StringInfoData sql;
	ListCell *cell;

	check_stack_depth();
	initStringInfo(&sql);
	foreach(cell, select->branches)
	{
		if (foreach_current_index(cell) > 0)
			appendStringInfo(&sql, "%sUNION%s%s", newline,
							 select->distinct ? "" : " ALL", newline);
		appendStringInfoString(&sql,
							   select_sql(printer, lfirst(cell),
										  cqa_empty_scope(printer->dialect), newline));
	}
	if (select->branches != NIL)
		return sql.data;

	foreach(cell, select->from)
		cqa_scope_add(scope, lfirst(cell));
	appendStringInfo(&sql, "SELECT%s", select->distinct ? " DISTINCT" : "");
	append_outputs(&sql, scope, select);
	append_from(&sql, printer, scope, select, newline);
	cqa_sql_clause(&sql, scope, where, select->where, and);
	foreach(cell, select->exists)
		appendStringInfo(
			&sql, "%sEXISTS (%s)",
			select->where == NIL && foreach_current_index(cell) == 0 ? where : and,
			select_sql(printer, lfirst(cell), scope, " "));
	if (select->groups != NIL)
		appendStringInfo(&sql, "%sGROUP BY %s", newline,
						 cqa_sql_list(scope, select->groups));
	append_having(&sql, scope, select, newline);
	if (select->except != NULL)
		appendStringInfo(&sql, "%sEXCEPT%s%s", newline, newline,
						 select_sql(printer, select->except,
									cqa_empty_scope(printer->dialect), newline));
	return sql.data;
}

static char *
after_steps(const Printer *printer, const char *sql)
{
	return psprintf("%s%s%s", printer->with.data, printer->with.len > 0 ? "\n" : "",
					sql);
}

char *
cqa_select_sql(CqaDialect dialect, const CqaSelect *select)
{
	Printer printer = {dialect};
	StringInfoData sql;

	initStringInfo(&printer.with);
	initStringInfo(&sql);
	appendStringInfoString(
		&sql, select_sql(&printer, select, cqa_empty_scope(dialect), "\n"));
	append_order(&sql, dialect, select);
	if (select->limit != NULL)
		appendStringInfo(&sql, "\nLIMIT %s",
						 cqa_sql(cqa_empty_scope(dialect), select->limit));
	if (select->offset != NULL)
		appendStringInfo(&sql, "\nOFFSET %s",
						 cqa_sql(cqa_empty_scope(dialect), select->offset));
	return after_steps(&printer, sql.data);
}

char *
cqa_verdict_sql(CqaDialect dialect, List *alternatives, const char *name)
{
	Printer printer = {dialect};
	StringInfoData sql;
	ListCell *alternative;
	ListCell *cell;

	initStringInfo(&printer.with);
	initStringInfo(&sql);
	appendStringInfoString(&sql, alternatives != NIL ? "SELECT " : "SELECT FALSE");
	foreach(alternative, alternatives)
	{
		if (foreach_current_index(alternative) > 0)
			appendStringInfoString(&sql, "\n    OR ");
		foreach(cell, (List *) lfirst(alternative))
			appendStringInfo(&sql, "%sEXISTS (SELECT 1 FROM %s)",
							 foreach_current_index(cell) > 0 ? "\n   AND " : "",
							 define_step(&printer, lfirst(cell)));
	}
	appendStringInfo(&sql, " AS %s", cqa_sql_name(dialect, name));
	return after_steps(&printer, sql.data);
}
