/*
 * rewrite.h
 *	  First-order rewritings: the certain answers as one SELECT.
 */
#ifndef CQA_REWRITE_H
#define CQA_REWRITE_H

#include "classify/classify.h"
#include "deparse/sql.h"

/*
 * The query's class must be FO.  If exists_name is given, the result is one
 * boolean column of that name.
 */
extern char *cqa_rewriting(const CqaClassification *classification, CqaDialect dialect,
						   const char *exists_name);
extern char *cqa_rewriting_to_keep(const CqaClassification *classification,
								   CqaDialect dialect, const char *exists_name);

#endif
