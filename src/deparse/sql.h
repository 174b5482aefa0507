/*
 * sql.h
 *	  Writing SQL text.
 *
 * Every expression is built as a node tree and deparsed, so that names are
 * quoted, and operators and functions qualified, wherever the search path of
 * the moment requires.  The text is meant to be parsed under that same path.
 */
#ifndef CQA_SQL_H
#define CQA_SQL_H

#include "lib/stringinfo.h"

#include "query/query.h"

typedef enum CqaDialect
{
	CQA_POSTGRESQL,
	CQA_STANDARD
} CqaDialect;

/* The names by which Vars are written. */
typedef struct CqaScope
{
	CqaDialect dialect;
	List *rtable;
	List *aliases;
	List *deparse_context; /* made on demand */
} CqaScope;

/* sql.c */
extern CqaScope *cqa_row_scope(CqaDialect dialect, const CqaRelation *relation,
							   const char *alias);
extern CqaScope *cqa_branch_scope(CqaDialect dialect, const CqaBranch *branch);
extern CqaScope *cqa_empty_scope(CqaDialect dialect);
extern int cqa_scope_add(CqaScope *scope, const char *alias, List *column_names);
extern char *cqa_sql(const CqaScope *scope, const Expr *expr);
extern char *cqa_sql_list(const CqaScope *scope, List *exprs);
extern void cqa_sql_clause(StringInfo sql, const CqaScope *scope, const char *keyword,
						   List *conditions, const char *separator);
extern const char *cqa_sql_name(CqaDialect dialect, const char *name);
extern const char *cqa_column_name(const CqaScope *scope, const Expr *expr);
extern const char *cqa_sql_as(const CqaScope *scope, const Expr *expr,
							  const char *name);
extern char *cqa_sql_from(CqaDialect dialect, const CqaRelation *relation,
						  const char *alias);
extern char *cqa_sql_query(Query *query);

/* constants.c */
extern bool cqa_reads_back(const Const *constant);

/* workarounds.c */
extern Node *cqa_make_printable(Node *node, bool always);

/* portable.c */
extern char *cqa_portable_sql(const CqaScope *scope, const Node *expr);
extern const char *cqa_portable_name(const char *name);
extern void cqa_not_portable(const char *what) pg_attribute_noreturn();

/* aggregates.c */
extern Expr *cqa_count(Expr *argument);
extern Expr *cqa_extreme(const char *name, Expr *argument);
extern Expr *cqa_as_flag(List *conditions);
extern Expr *cqa_flag_is_set(Expr *flag);
extern Expr *cqa_has_rows(Expr *count);
extern Expr *cqa_all_rows_pass(Expr *flag);
extern Expr *cqa_all_rows_agree(Expr *value);

/* join.c */
extern List *cqa_cross_conditions(const CqaPart *part);
extern List *cqa_join_conditions(const CqaPart *part);
extern List *cqa_part_outputs(const CqaPart *part);
extern List *cqa_branch_outputs(const CqaQuery *query, const CqaBranch *branch);
extern Expr *cqa_as_column(Expr *expr, const CqaColumn *column);
extern void cqa_append_join(StringInfo sql, const CqaScope *scope, const CqaPart *part,
							const char *newline);
extern void cqa_append_semi_joins(StringInfo sql, const CqaScope *scope,
								  const CqaPart *part, const Bitmapset *selected);
extern void cqa_append_order(StringInfo sql, CqaDialect dialect, const CqaQuery *query);
extern char *cqa_join_sql(const CqaQuery *query);
extern char *cqa_plain_sql(const CqaQuery *query);

#endif
