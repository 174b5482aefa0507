/*
 * evaluate.h
 *	  Runs a plan under cqa.max_memory.
 */
#ifndef CQA_EVALUATE_H
#define CQA_EVALUATE_H

#include "utils/tuplestore.h"

#include "plan/method.h"

/* "outer" is the caller's memory context, which the cap does not cover. */
typedef void (*CqaWork)(void *argument, MemoryContext outer);

/* Does the work in a memory context of its own, which is capped and then deleted. */
extern void cqa_run_capped(CqaWork work, void *argument);

/*
 * The same in a subtransaction, so that something else can
 * be tried.  Returns NULL or the error, which the caller must handle or raise again.
 */
extern ErrorData *cqa_try_capped(CqaWork work, void *argument);
extern bool cqa_is_about_a_value(const ErrorData *error);

/* The query's columns; with_flag adds a boolean. */
extern TupleDesc cqa_result_descriptor(List *columns, bool with_flag);

extern void cqa_store_certain_answers(CqaQuery *query, Tuplestorestate *store);
extern void cqa_store_possible_answers(CqaQuery *query, Tuplestorestate *store);
extern bool cqa_is_certain(CqaQuery *query);

#endif
