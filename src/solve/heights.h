/*
 * heights.h
 *	  Questions about many rungs of a ladder.
 */
#ifndef CQA_HEIGHTS_H
#define CQA_HEIGHTS_H

#include "solve/graph.h"

/* As cqa_solve_question, which it asks once or, on a tall ladder, span by span. */
extern bool cqa_solve_with_ladders(CqaCircuit *circuit, const CqaQuestion *question,
								   CqaScore to_beat, CqaRepair **repair);

#endif
