/*
 * notation.h
 *	  The query that a tree in the paper's notation stands for.
 */
#ifndef CQA_NOTATION_H
#define CQA_NOTATION_H

#include "query/query.h"

/* Over imaginary relations, which is enough to classify it. */
extern CqaFlat *cqa_notation_to_flat(const char *text);

/* SELECT EXISTS (...), over the relations that have the tree's names. */
extern char *cqa_notation_to_sql(const char *text);

#endif
