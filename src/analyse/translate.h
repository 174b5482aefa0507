/*
 * translate.h
 *	  Rewrites the expressions of a query as branch expressions.
 */
#ifndef CQA_TRANSLATE_H
#define CQA_TRANSLATE_H

#include "analyse/flattener.h"

/* Takes an expression or a List of them.  With no level, it only copies. */
extern Node *cqa_translate(CqaFlattener *flattener, CqaLevel *level, void *expr);

/*
 * For the test of IN or ANY, given a branch expression for each column of its subquery.
 */
extern Node *cqa_translate_test(CqaFlattener *flattener, CqaLevel *level, Node *test,
								List *row);

#endif
