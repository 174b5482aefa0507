/*
 * scope.h
 *	  The dialects, and the names by which Vars are written.
 */
#ifndef CQA_SCOPE_H
#define CQA_SCOPE_H

#include "query/select.h"

typedef enum CqaDialect
{
	CQA_POSTGRESQL,
	CQA_STANDARD,
	CQA_DISPLAY /* PostgreSQL's, for people to read; it need not parse back */
} CqaDialect;

typedef struct CqaScope
{
	CqaDialect dialect;
	List *rtable;
	List *aliases;
	List *deparse_context; /* made on demand */
} CqaScope;

/* Scopes for constants, row expressions and branch expressions. */
extern CqaScope *cqa_empty_scope(CqaDialect dialect);
extern CqaScope *cqa_row_scope(CqaDialect dialect, const CqaAtom *atom);
extern CqaScope *cqa_branch_scope(CqaDialect dialect, const CqaBranch *branch);
extern void cqa_scope_add(CqaScope *scope, const CqaRange *range);

/* PostgreSQL's own text for an expression, as it stands. */
extern char *cqa_deparse(const CqaScope *scope, const Node *expr);

#endif
