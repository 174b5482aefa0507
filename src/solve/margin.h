/*
 * margin.h
 *	  Deciding a small condition on long sums without reading those.
 */
#ifndef CQA_MARGIN_H
#define CQA_MARGIN_H

#include "solve/graph.h"

/* 1 if the condition can hold, -1 if it cannot, and 0 if this does not tell. */
extern int cqa_decide_by_margin(CqaCircuit *circuit, CqaCond cond);

/* Remembers the values of the condition's long sums in a repair where it holds. */
extern void cqa_note_sighting(CqaCircuit *circuit, CqaCond cond,
							  const CqaRepair *repair);

#endif
