/*
 * climb.c
 *	  Looking for a solution by changing one block at a time.
 *
 * This proves nothing if it fails.  But where thresholds read other thresholds, as in
 * "it is among the five greatest totals", it often finds at once what branching would
 * not.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "miscadmin.h"

#include "solve/strategy.h"

#define MAX_MOVES 2000
#define MAX_STEPS 0x400000

/* A gate that falls short is at most this near to holding. */
#define NEARLY 0.9

/*
 * Sets how near each condition is to holding, from 0 to 1; returns that of the
 * required.
 */
static double
nearness(const CqaProblem *problem, const bool *truth, double *near)
{
	double total = 0;

	for (uint32 node = 0; node < problem->nnodes; node++)
	{
		const CqaGate *gate =
			node >= problem->first_gate ? cqa_gate(problem, node) : NULL;
		double weights = 0;
		double gained = 0;
		double need;

		near[2 * node + !truth[node]] = 1;
		near[2 * node + truth[node]] = 0;
		if (gate == NULL)
			continue;
		for (uint32 i = 0; i < gate->ninputs; i++)
		{
			double weight = cqa_number_to_double(gate->inputs[i].weight);

			weights += weight;
			gained += weight * near[gate->inputs[i].cond ^ truth[node]];
		}
		need = cqa_number_to_double(gate->need);
		if (truth[node])
			need = weights - need + 1;
		near[2 * node + truth[node]] = NEARLY * gained / Max(need + gained, 1);
	}
	for (uint32 i = 0; i < problem->nrequired; i++)
		total += near[problem->required[i]];
	return total;
}

static bool
has_many_thresholds(const CqaProblem *problem)
{
	int count = 0;

	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
		count += cqa_is_threshold(problem, node);
	return count > 2;
}

bool
cqa_climb(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	Size moves = Min(MAX_MOVES, MAX_STEPS / cqa_problem_size(problem));
	uint32 *solution;
	bool *truth;
	double *near;
	double best = -1;
	pg_prng_state random;

	if (moves < problem->nblocks || !has_many_thresholds(problem) ||
		cqa_problem_is_small(problem, MAX_STEPS / 64))
		return false;
	solution = palloc0(problem->nblocks * sizeof(uint32));
	truth = palloc(problem->nnodes * sizeof(bool));
	near = palloc(2 * sizeof(double) * problem->nnodes);
	pg_prng_seed(&random, 0);
	for (Size move = 0; move < moves && !goal->met; move++)
	{
		uint32 block = (uint32) pg_prng_uint64_range(&random, 0, problem->nblocks - 1);
		uint32 before = solution[block];
		uint32 noptions = problem->blocks[block].noptions;
		double now;

		CHECK_FOR_INTERRUPTS();
		if (noptions < 2)
			continue;
		solution[block] =
			(before + (uint32) pg_prng_uint64_range(&random, 1, noptions - 1)) %
			noptions;
		(void) cqa_goal_try(search, goal, problem, solution, truth);
		now = nearness(problem, truth, near);

		/* An occasional step downhill leaves a dead end. */
		if (now >= best || pg_prng_uint64_range(&random, 0, problem->nblocks) == 0)
			best = now;
		else
			solution[block] = before;
	}
	return goal->met;
}
