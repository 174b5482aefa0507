/*
 * ladder.h
 *	  Many comparisons of one long sum, or quotient, with constants.
 */
#ifndef CQA_LADDER_H
#define CQA_LADDER_H

#include "solve/graph.h"

/* Call before any question.  It may itself ask some. */
extern void cqa_settle_ladders(CqaCircuit *circuit);

/* As cqa_solve_question, which it asks once or, on a tall ladder, span by span. */
extern bool cqa_solve_with_ladders(CqaCircuit *circuit, const CqaQuestion *question,
								   CqaScore to_beat, CqaRepair **repair);

#endif
