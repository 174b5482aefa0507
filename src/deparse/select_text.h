/*
 * select_text.h
 *	  A CqaSelect as text.
 */
#ifndef CQA_SELECT_TEXT_H
#define CQA_SELECT_TEXT_H

#include "deparse/scope.h"

/* Its named subqueries become WITH queries. */
extern char *cqa_select_sql(CqaDialect dialect, const CqaSelect *select);

/*
 * A SELECT of one boolean column: do all subqueries of some alternative have a row?
 * Each alternative is a List of named CqaSelects.
 */
extern char *cqa_verdict_sql(CqaDialect dialect, List *alternatives, const char *name);

#endif
