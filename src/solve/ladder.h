/*
 * ladder.h
 *	  Many comparisons of one long sum, or quotient, with constants.
 */
#ifndef CQA_LADDER_H
#define CQA_LADDER_H

#include "solve/graph.h"

/* So few are left to the solver. */
#define CQA_FEW_RUNGS(circuit) ((circuit)->short_sum / 8)

struct CqaLadder
{
	CqaSum *divisor;
	CqaRung **rungs;
	Size count;
	Size capacity;
	Size nsorted; /* so many have their places */
	bool is_pending;
	Size nread; /* by the question at hand */
};

typedef bool (*CqaDecider)(CqaCircuit *circuit, CqaCond cond, CqaRepair **repair);

/* Call before deciding or maximising.  It asks the function about some rungs. */
extern void cqa_settle_ladders(CqaCircuit *circuit, CqaDecider can_hold);

#endif
