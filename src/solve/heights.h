/*
 * heights.h
 *	  Questions about many rungs of a ladder.
 */
#ifndef CQA_HEIGHTS_H
#define CQA_HEIGHTS_H

#include "solve/graph.h"

/* Finds the best repair, if it beats the score.  Ladders must have been settled. */
extern bool cqa_solve_with_ladders(CqaCircuit *circuit, const CqaQuestion *question,
								   CqaScore to_beat, CqaRepair **repair);

#endif
