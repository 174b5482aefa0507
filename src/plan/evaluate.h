/*
 * evaluate.h
 *	  Computes answers by the method that the plan chooses.
 */
#ifndef CQA_EVALUATE_H
#define CQA_EVALUATE_H

#include "utils/tuplestore.h"

#include "analyse/question.h"
#include "plan/method.h"

/*
 * For the questions whose rows are in no doubt: all but CQA_ASK_ROWS and its bare form.
 * Returns the plan, with the method that gave the answers in the end.
 */
extern CqaPlan *cqa_store_answers(const CqaStatement *statement, CqaQuestion question,
								  Tuplestorestate *store);

/* The rows of cqa_answers: the certain ones, or the verdict of SELECT EXISTS. */
extern CqaPlan *cqa_store_result(const CqaStatement *statement, Tuplestorestate *store);

/* Does every repair return a row? */
extern bool cqa_is_certain(const CqaStatement *statement);

#endif
