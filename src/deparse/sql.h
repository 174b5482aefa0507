/*
 * sql.h
 *	  Expressions and names as text.
 *
 * Text is for people and for other engines; cqa itself runs none of it.  Names are
 * quoted, and operators and functions qualified, wherever the search path of the
 * moment requires.  The text is meant to be parsed under that same path.
 */
#ifndef CQA_SQL_H
#define CQA_SQL_H

#include "lib/stringinfo.h"

#include "deparse/scope.h"

extern char *cqa_sql(const CqaScope *scope, const Expr *expr);
extern char *cqa_sql_list(const CqaScope *scope, List *exprs);
extern void cqa_sql_clause(StringInfo sql, const CqaScope *scope, const char *keyword,
						   List *conditions, const char *separator);
extern const char *cqa_sql_name(CqaDialect dialect, const char *name);
extern char *cqa_sql_query(CqaDialect dialect, Query *query);

#endif
