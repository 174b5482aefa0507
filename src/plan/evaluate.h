/*
 * evaluate.h
 *	  Computes answers by the method that the plan chooses.
 */
#ifndef CQA_EVALUATE_H
#define CQA_EVALUATE_H

#include "utils/tuplestore.h"

#include "query/query.h"

extern void cqa_store_certain_answers(CqaQuery *query, Tuplestorestate *store);

/* Each row ends with a boolean that says whether it is certain. */
extern void cqa_store_possible_answers(CqaQuery *query, Tuplestorestate *store);

/* For a query without columns. */
extern bool cqa_is_certain(CqaQuery *query);

#endif
