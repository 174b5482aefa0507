/*
 * push.c
 *	  Looking for a solution by moving all blocks at once.
 *
 * A requirement presses its gate to be true or false, a gate shares that out among its
 * inputs, and each block takes the option that is pressed most.  This proves nothing if
 * it fails.  But it takes a few passes to find that a total can pass its rivals, where
 * the search would simplify the problem many times.
 */
#include "postgres.h"

#include "solve/strategy.h"

#define ROUNDS 4

/* What is left of a pressure that cannot help as things stand. */
#define DAMPING 0.05

typedef struct Pusher
{
	const CqaProblem *problem;
	bool *truth;
	double *pressures; /* by node: towards true if positive */
	bool *is_required; /* by node: it is an AND, and must be true */
} Pusher;

static void
press(Pusher *pusher, CqaCond cond, double pressure)
{
	pusher->pressures[CQA_NODE_OF(cond)] += CQA_IS_NEGATED(cond) ? -pressure : pressure;
}

static void
require(Pusher *pusher, CqaCond cond)
{
	uint32 node = CQA_NODE_OF(cond);

	if (node >= pusher->problem->first_gate && !CQA_IS_NEGATED(cond) &&
		!cqa_is_threshold(pusher->problem, node))
		pusher->is_required[node] = true;
	else
		press(pusher, cond, cqa_is_true(pusher->truth, cond) ? DAMPING * DAMPING : 1);
}

static void
press_threshold(Pusher *pusher, uint32 node)
{
	const CqaGate *gate = cqa_gate(pusher->problem, node);
	double pressure = pusher->pressures[node];
	double total = cqa_number_to_double(cqa_weigh(gate->inputs, gate->ninputs, NULL));

	if (pusher->truth[node] == (pressure > 0))
		pressure *= DAMPING;
	for (uint32 i = 0; i < gate->ninputs; i++)
		press(pusher, gate->inputs[i].cond,
			  pressure * (cqa_number_to_double(gate->inputs[i].weight) / total));
}

/* An input matters fully if all the others are true. */
static void
press_conjunction(Pusher *pusher, uint32 node)
{
	const CqaGate *gate = cqa_gate(pusher->problem, node);
	double pressure = pusher->pressures[node];
	uint32 nfalse = 0;

	for (uint32 i = 0; i < gate->ninputs; i++)
		nfalse += !cqa_is_true(pusher->truth, gate->inputs[i].cond);
	for (uint32 i = 0; i < gate->ninputs; i++)
	{
		CqaCond input = gate->inputs[i].cond;
		bool decides = nfalse == !cqa_is_true(pusher->truth, input);

		press(pusher, input, decides ? pressure : pressure * DAMPING);
		if (pusher->is_required[node])
			require(pusher, input);
	}
}

/* Returns false if no block moves. */
static bool
move_blocks(Pusher *pusher, uint32 *solution)
{
	const CqaProblem *problem = pusher->problem;
	bool moved = false;

	memset(pusher->pressures, 0, problem->nnodes * sizeof(double));
	for (uint32 i = 0; i < problem->nrequired; i++)
		require(pusher, problem->required[i]);
	for (uint32 node = problem->nnodes - 1; node >= problem->first_gate; node--)
		(cqa_is_threshold(problem, node) ? press_threshold : press_conjunction)(pusher,
																				node);
	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		const double *pressures = &pusher->pressures[problem->blocks[i].first];

		for (uint32 j = 0; j < problem->blocks[i].noptions; j++)
		{
			if (pressures[j] > pressures[solution[i]])
			{
				solution[i] = j;
				moved = true;
			}
		}
	}
	cqa_work(cqa_problem_size(problem));
	return moved;
}

bool
cqa_push(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	Pusher pusher = {problem, cqa_alloc(problem->nnodes, sizeof(bool)),
					 cqa_alloc(problem->nnodes, sizeof(double)),
					 cqa_alloc0(problem->nnodes, sizeof(bool))};
	uint32 *solution = cqa_alloc0(problem->nblocks, sizeof(uint32));
	int round = 0;

	do
		(void) cqa_goal_try(search, goal, problem, solution, pusher.truth);
	while (!goal->met && round++ < ROUNDS && move_blocks(&pusher, solution));
	pfree(pusher.pressures);
	return goal->met;
}
