/*
 * hubs.c
 *	  Finds the few blocks that tie many thresholds together.
 *
 * To rank a total, it is compared with each of the others, so all those thresholds read
 * its blocks.  Once these are decided, the thresholds fall into small knots.
 */
#include "postgres.h"

#include "solve/strategy.h"

#define MANY_THRESHOLDS 8

/* The hubs must be few among the blocks, and together have at most so many repairs. */
#define BLOCKS_PER_HUB 4
#define MAX_REPAIRS 0x1000000

/* For each node, about how many thresholds read it, directly or through ANDs. */
static uint32 *
count_readers(const CqaProblem *problem, uint32 *nthresholds)
{
	uint32 *readers = cqa_alloc0(problem->nnodes, sizeof(uint32));

	*nthresholds = 0;
	for (uint32 node = problem->nnodes - 1; node >= problem->first_gate; node--)
	{
		const CqaGate *gate = cqa_gate(problem, node);

		*nthresholds += gate->is_threshold;
		for (uint32 i = 0; i < gate->ninputs; i++)
		{
			uint32 *count = &readers[CQA_NODE_OF(gate->inputs[i].cond)];

			*count = gate->is_threshold ? *count + 1 : Max(*count, readers[node]);
		}
		cqa_work(gate->ninputs);
	}
	return readers;
}

bool *
cqa_find_hubs(const CqaProblem *problem)
{
	uint32 nthresholds;
	uint32 *readers = count_readers(problem, &nthresholds);
	bool *is_hub = cqa_alloc0(problem->nblocks, sizeof(bool));
	uint64 repairs = 1;
	uint32 count = 0;

	for (uint32 node = 1; node < problem->first_gate && repairs <= MAX_REPAIRS; node++)
	{
		uint32 block = problem->options[node].block;

		if (is_hub[block] || readers[node] < Max(MANY_THRESHOLDS, nthresholds / 2))
			continue;
		is_hub[block] = true;
		count++;
		repairs *= problem->blocks[block].noptions;
	}
	pfree(readers);
	return count > 0 && count <= problem->nblocks / BLOCKS_PER_HUB &&
				   repairs <= MAX_REPAIRS
			   ? is_hub
			   : NULL;
}
