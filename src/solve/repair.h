/*
 * repair.h
 *	  What is true in one repair, and which of its choices make it so.
 */
#ifndef CQA_REPAIR_H
#define CQA_REPAIR_H

#include "solve/cond.h"

/* Seed 0 gives choice 0 of every block, any other a pseudo-random repair. */
extern CqaRepair *cqa_sample_repair(CqaCircuit *circuit, uint32 seed);

/* Cheap when asked many times running about one repair. */
extern bool cqa_holds(CqaCircuit *circuit, CqaCond cond, const CqaRepair *repair);

/* Likewise.  The result is valid until another repair is read. */
extern CqaNumber cqa_sum_in(CqaCircuit *circuit, CqaSum *sum, const CqaRepair *repair);

/*
 * For a condition that holds in the repair: few of the repair's choices, such that
 * it holds in every repair that makes them.  Returns their number.
 */
extern Size cqa_justify(CqaCircuit *circuit, CqaCond cond, const CqaRepair *repair,
						CqaChoice **choices);

#endif
