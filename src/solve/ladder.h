/*
 * ladder.h
 *	  Many comparisons of one long sum, or quotient, with constants.
 */
#ifndef CQA_LADDER_H
#define CQA_LADDER_H

#include "solve/graph.h"

typedef bool (*CqaDecider)(CqaCircuit *circuit, CqaCond cond, CqaRepair **repair);

/* Call before any question.  It asks the function whether some rungs can hold. */
extern void cqa_settle_ladders(CqaCircuit *circuit, CqaDecider can_hold);

/* As cqa_solve_question, which it asks once or, on a tall ladder, span by span. */
extern bool cqa_solve_with_ladders(CqaCircuit *circuit, const CqaQuestion *question,
								   CqaScore to_beat, CqaRepair **repair);

#endif
