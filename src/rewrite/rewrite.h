/*
 * rewrite.h
 *	  First-order rewritings: the certain answers as one SELECT.
 *
 * The query's class must be FO.
 */
#ifndef CQA_REWRITE_H
#define CQA_REWRITE_H

#include "classify/classify.h"
#include "deparse/scope.h"

extern CqaSelect *cqa_rewriting(const CqaClassification *classification,
								CqaDialect dialect);

/* As text.  If exists_name is given, it selects one boolean column of that name. */
extern char *cqa_rewriting_sql(const CqaClassification *classification,
							   CqaDialect dialect, const char *exists_name);

#endif
