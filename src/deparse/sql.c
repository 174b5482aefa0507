/*
 * sql.c
 *	  Expressions, names and FROM items as text.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/plannodes.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "base/settings.h"
#include "deparse/sql.h"

CqaScope *
cqa_empty_scope(CqaDialect dialect)
{
	CqaScope *scope = palloc0(sizeof(CqaScope));

	scope->dialect = dialect;
	return scope;
}

/* Adds a range with these columns (String nodes) and returns its varno. */
int
cqa_scope_add(CqaScope *scope, const char *alias, List *column_names)
{
	RangeTblEntry *rte = makeNode(RangeTblEntry);

	rte->rtekind = RTE_VALUES;
	rte->eref = makeAlias(alias, column_names);
	scope->deparse_context = NIL;
	scope->rtable = lappend(scope->rtable, rte);
	scope->aliases = lappend(scope->aliases, rte->eref->aliasname);
	return list_length(scope->rtable);
}

static void
add_relation(CqaScope *scope, const CqaRelation *relation, const char *alias)
{
	RangeTblEntry *rte;

	cqa_scope_add(scope, alias, relation->column_names);
	if (!OidIsValid(relation->oid))
		return;
	rte = llast(scope->rtable);
	rte->rtekind = RTE_RELATION;
	rte->relid = relation->oid;
}

/* For row expressions. */
CqaScope *
cqa_row_scope(CqaDialect dialect, const CqaRelation *relation, const char *alias)
{
	CqaScope *scope = cqa_empty_scope(dialect);

	add_relation(scope, relation, alias);
	return scope;
}

/* For branch expressions. */
CqaScope *
cqa_branch_scope(CqaDialect dialect, const CqaBranch *branch)
{
	CqaScope *scope = cqa_empty_scope(dialect);
	ListCell *cell;

	foreach(cell, branch->atoms)
	{
		CqaAtom *atom = lfirst(cell);

		while (list_length(scope->rtable) < atom->varno - 1)
			cqa_scope_add(scope, "dropped", NIL);
		add_relation(scope, atom->relation, atom->alias);
	}
	return scope;
}

static char *
deparse(const CqaScope *scope, Node *expr)
{
	if (scope->deparse_context == NIL)
	{
		PlannedStmt *statement = makeNode(PlannedStmt);

		statement->rtable = scope->rtable;
		unconstify(CqaScope *, scope)->deparse_context =
			deparse_context_for_plan_tree(statement, scope->aliases);
	}
	return deparse_expression(expr, scope->deparse_context, true, true);
}

/* Both writers put parentheses around every operation, the outermost too. */
static bool
is_parenthesised(const Node *expr)
{
	return IsA(expr, OpExpr) || IsA(expr, NullTest) || IsA(expr, BoolExpr) ||
		   IsA(expr, ScalarArrayOpExpr) || IsA(expr, BooleanTest);
}

char *
cqa_sql(const CqaScope *scope, const Expr *expr)
{
	Node *node = cqa_make_printable((Node *) expr, scope->dialect == CQA_STANDARD);
	int level = cqa_use_exact_formats();
	char *text = scope->dialect == CQA_STANDARD ? cqa_portable_sql(scope, node)
												: deparse(scope, node);

	AtEOXact_GUC(true, level);
	CHECK_FOR_INTERRUPTS();
	return is_parenthesised(node) ? pnstrdup(text + 1, strlen(text) - 2) : text;
}

char *
cqa_sql_list(const CqaScope *scope, List *exprs)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, exprs)
		appendStringInfo(&sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 cqa_sql(scope, lfirst(cell)));
	return sql.data;
}

/* Appends the keyword and the conditions, if there are any.  separator holds AND. */
void
cqa_sql_clause(StringInfo sql, const CqaScope *scope, const char *keyword,
			   List *conditions, const char *separator)
{
	ListCell *cell;

	foreach(cell, conditions)
	{
		bool wrap = is_orclause(lfirst(cell));

		appendStringInfo(
			sql, "%s%s%s%s", foreach_current_index(cell) == 0 ? keyword : separator,
			wrap ? "(" : "", cqa_sql(scope, lfirst(cell)), wrap ? ")" : "");
	}
}

const char *
cqa_sql_name(CqaDialect dialect, const char *name)
{
	return dialect == CQA_STANDARD ? cqa_portable_name(name) : quote_identifier(name);
}

/* NULL unless the expression is a plain column. */
const char *
cqa_column_name(const CqaScope *scope, const Expr *expr)
{
	const Var *var = (const Var *) expr;

	if (!IsA(expr, Var) || var->varattno <= 0)
		return NULL;
	return strVal(list_nth(rt_fetch(var->varno, scope->rtable)->eref->colnames,
						   var->varattno - 1));
}

/* " AS name", unless the expression has that name anyway. */
const char *
cqa_sql_as(const CqaScope *scope, const Expr *expr, const char *name)
{
	const char *own = cqa_column_name(scope, expr);

	if (own != NULL && strcmp(own, name) == 0)
		return "";
	return psprintf(" AS %s", cqa_sql_name(scope->dialect, name));
}

char *
cqa_sql_query(Query *query)
{
	Query *spelled = (Query *) cqa_make_printable((Node *) query, false);
	int level = cqa_use_exact_formats();
	char *text = pg_get_querydef(spelled, false);

	AtEOXact_GUC(true, level);
	return text;
}

static char *
table_sql(CqaDialect dialect, const CqaRelation *relation)
{
	const char *name = cqa_sql_name(dialect, relation->name);
	const char *schema = cqa_sql_name(
		dialect, get_namespace_name_or_temp(get_rel_namespace(relation->oid)));

	if (dialect == CQA_POSTGRESQL)
		return psprintf("%s%s.%s", relation->with_children ? "" : "ONLY ", schema,
						name);
	if (!relation->with_children && has_subclass(relation->oid))
		cqa_not_portable("ONLY");
	return RelationIsVisible(relation->oid) ? pstrdup(name)
											: psprintf("%s.%s", schema, name);
}

/* Engines disagree on how to name the columns of VALUES, so the portable form is a
 * union. */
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

		if (dialect == CQA_POSTGRESQL)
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

char *
cqa_sql_from(CqaDialect dialect, const CqaRelation *relation, const char *alias)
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
					 relation->subquery != NULL ? cqa_sql_query(relation->subquery)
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
