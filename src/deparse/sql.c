/*
 * sql.c
 *	  Expressions and names as text.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"

#include "base/settings.h"
#include "deparse/portable.h"
#include "deparse/sql.h"
#include "deparse/workarounds.h"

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
	Node *node = cqa_make_printable((Node *) expr, scope->dialect);
	int level = cqa_use_exact_formats();
	char *text = scope->dialect == CQA_STANDARD ? cqa_portable_sql(scope, node)
												: cqa_deparse(scope, node);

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

char *
cqa_sql_query(CqaDialect dialect, Query *query)
{
	Query *printable = (Query *) cqa_make_printable((Node *) query, dialect);
	int level = cqa_use_exact_formats();
	char *text = pg_get_querydef(printable, false);

	AtEOXact_GUC(true, level);
	return text;
}
