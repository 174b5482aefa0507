/*
 * stages.h
 *	  Answers a question from its tree of operators.
 */
#ifndef CQA_STAGES_H
#define CQA_STAGES_H

#include "utils/tuplestore.h"

#include "lineage/engine.h"
#include "solve/cond.h"

extern void cqa_store_lineage(CqaEngine *engine, Tuplestorestate *store);

/*
 * For CQA_ASK_ROWS and a Const for each output.  Sets the conditions that this answer
 * is returned however ties are settled, and in some way.
 */
extern void cqa_answer_lineage(CqaEngine *engine, List *answer, CqaCond *sure,
							   CqaCond *maybe);

#endif
