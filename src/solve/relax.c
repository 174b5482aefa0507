/*
 * relax.c
 *	  Easier problems that have the same optimum, or may have.
 *
 * All weights are positive, so a term or a requirement wants its condition true, and
 * a gate passes what is wanted of it on to its inputs.  If a node is never wanted
 * false, making it true breaks no requirement and lowers no sum.
 */
#include "postgres.h"

#include "solve/strategy.h"

/* Simplifying takes a pass over the problem, so it must remove this share of it. */
#define DOMINANT_SHARE 16

static void
want(uint8 *wants, CqaCond cond, int wanted)
{
	if (CQA_IS_NEGATED(cond) && (wanted & CQA_WANTED_BOTH) != CQA_WANTED_BOTH)
		wanted ^= CQA_WANTED_BOTH;
	wants[CQA_NODE_OF(cond)] |= wanted;
}

uint8 *
cqa_find_wants(const CqaProblem *problem)
{
	uint8 *wants = cqa_alloc0(problem->nnodes, sizeof(uint8));

	for (uint32 i = 0; i < problem->nterms; i++)
		want(wants, problem->terms[i].cond, CQA_WANTED_TRUE | CQA_READ);
	for (uint32 i = 0; i < problem->nrequired; i++)
		want(wants, problem->required[i], CQA_WANTED_TRUE);
	for (uint32 node = problem->nnodes - 1; node >= problem->first_gate; node--)
	{
		const CqaGate *gate = cqa_gate(problem, node);

		Assert(wants[node] != 0);
		for (uint32 i = 0; i < gate->ninputs; i++)
			want(wants, gate->inputs[i].cond, wants[node] | CQA_READ);
		cqa_work(gate->ninputs);
	}
	return wants;
}

/* With no gates and no requirements, each block simply takes its best option. */
bool
cqa_pick_options(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	CqaNumber *gains;
	uint32 *solution;

	if (!cqa_is_maximising(&search->arithmetic) ||
		(search->strategies & CQA_USE_DOMINANCE) == 0 ||
		problem->nnodes > problem->first_gate || problem->nrequired > 0)
		return false;
	gains = cqa_alloc0(problem->nnodes, sizeof(CqaNumber));
	solution = cqa_alloc0(problem->nblocks, sizeof(uint32));
	for (uint32 i = 0; i < problem->nterms; i++)
	{
		CqaTerm term = problem->terms[i];
		CqaNumber *gain = &gains[CQA_NODE_OF(term.cond)];

		*gain = CQA_IS_NEGATED(term.cond) ? cqa_minus(*gain, term.weight)
										  : cqa_plus(*gain, term.weight);
	}
	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		const CqaNumber *options = &gains[problem->blocks[i].first];

		for (uint32 j = 1; j < problem->blocks[i].noptions; j++)
			if (cqa_less(options[solution[i]], options[j]))
				solution[i] = j;
	}
	cqa_goal_try(search, goal, problem, solution,
				 cqa_alloc(problem->nnodes, sizeof(bool)));
	return true;
}

/* The node of an option that is as good as any other of its block, or 0. */
static uint32
dominant_option(const CqaProblemBlock *block, const uint8 *wants)
{
	uint32 harmless = 0;
	uint32 helpful = 0;

	for (uint32 node = block->first; node < block->first + block->noptions; node++)
	{
		if ((wants[node] & CQA_WANTED_TRUE) == 0)
			harmless = wants[node] == 0 ? node : harmless;
		else if (helpful != 0 || (wants[node] & CQA_WANTED_FALSE) != 0)
			return 0;
		else
			helpful = node;
	}
	return helpful != 0 ? helpful : harmless;
}

bool
cqa_take_dominant_options(CqaSearch *search, const CqaProblem *problem,
						  const uint8 *wants, CqaGoal *goal)
{
	CqaCond *options = cqa_alloc(problem->nblocks, sizeof(CqaCond));
	CqaFacts facts = {.assumed = options};
	bool worthwhile;

	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		uint32 node = dominant_option(&problem->blocks[i], wants);

		if (node != 0)
			options[facts.nassumed++] = CQA_COND_OF(node);
	}
	worthwhile = facts.nassumed > problem->nblocks / DOMINANT_SHARE;
	if (worthwhile)
		cqa_search_problem(search, problem, &facts, goal);
	pfree(options);
	return worthwhile;
}

/* An optimum without the long clauses is the optimum, if it happens to meet them. */
bool
cqa_omit_long_clauses(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	CqaProblem relaxed = *problem;
	CqaGoal inner;

	relaxed.required = cqa_alloc(problem->nrequired, sizeof(CqaCond));
	relaxed.nrequired = 0;
	for (uint32 i = 0; i < problem->nrequired; i++)
	{
		uint32 node = CQA_NODE_OF(problem->required[i]);

		if (node < problem->first_gate || cqa_is_threshold(problem, node) ||
			cqa_gate(problem, node)->ninputs <= CQA_LONG_CLAUSE)
			relaxed.required[relaxed.nrequired++] = problem->required[i];
	}
	if (relaxed.nrequired == problem->nrequired)
		return false;
	inner = cqa_goal(problem, goal->best, goal->enough);
	cqa_search_problem(search, &relaxed, NULL, &inner);
	if (!inner.found)
		return true;
	return cqa_has_score(cqa_goal_try(search, goal, problem, inner.solution,
									  cqa_alloc(problem->nnodes, sizeof(bool))));
}

/* With no terms and one required threshold, ask how high its sum can get. */
bool
cqa_maximise_threshold(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	CqaProblem turned = *problem;
	CqaCond threshold = CQA_FALSE;
	CqaGate gate;
	CqaGoal inner;

	if (problem->nterms > 0)
		return false;
	turned.required = cqa_alloc(problem->nrequired, sizeof(CqaCond));
	turned.nrequired = 0;
	for (uint32 i = 0; i < problem->nrequired; i++)
	{
		if (cqa_is_threshold(problem, CQA_NODE_OF(problem->required[i])))
			threshold = problem->required[i];
		else
			turned.required[turned.nrequired++] = problem->required[i];
	}
	if (turned.nrequired + 1 != problem->nrequired)
		return false;
	gate = cqa_requirement(problem, threshold);
	turned.terms = gate.inputs;
	turned.nterms = gate.ninputs;
	turned.constant = cqa_number_negate(gate.need);
	inner = cqa_goal(problem, CQA_SMALL(-1), CQA_SMALL(0));
	cqa_search_problem(search, &turned, NULL, &inner);
	if (inner.found && cqa_goal_record(search, goal, problem->constant))
		memcpy(goal->solution, inner.solution, problem->nblocks * sizeof(uint32));
	return true;
}
