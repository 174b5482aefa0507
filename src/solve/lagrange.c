/*
 * lagrange.c
 *	  Bounding a problem with thresholds by problems that have none.
 *
 * A better solution must meet some demands, each of the form "this sum reaches that
 * need": every required threshold, and that the terms beat the best so far.  Give each
 * demand a price, not negative, and add up price * (sum - need).  The total is at least
 * zero in any better solution, and it is a plain sum.  If the search finds that no
 * repair brings it to zero, there is no better solution.  Otherwise it finds a
 * candidate, and the next prices are those under which the candidates so far do worst
 * (game.c).
 *
 * A threshold that gates or terms read is pretended to be as they want it, which can
 * only raise the sums.  If they want it both ways there is no bound, and the search
 * has to branch on it first.
 *
 * When a mix of candidates meets all demands, no prices can refute them.  Repairs drawn
 * from the mix often meet them too, and the mix tells where to branch.  Before that,
 * any term is assumed without which the priced total cannot reach zero.
 *
 * Floating point only proposes prices and repairs.  Each bound and each solution is
 * then worked out exactly, so rounding can cost time but never a result.
 */
#include "postgres.h"

#include <math.h>

#include "common/pg_prng.h"
#include "utils/memutils.h"

#include "solve/game.h"
#include "solve/strategy.h"

#define MIN_ROUNDS 40
#define MAX_ROUNDS 120
#define DRAWS 8

/* The price of the terms while there is nothing to beat, beside 1 for the others. */
#define TOKEN_PRICE 1e-4

typedef struct Pricing
{
	CqaSearch *search;
	const CqaProblem *problem;
	CqaGoal *goal;
	CqaProblem relaxed; /* without the required thresholds */
	CqaFacts facts;
	CqaCond *forced; /* the same facts, for cqa_score_solution */
	bool *truth;

	CqaGate *demands; /* the terms are last, if there are any */
	int ndemands;
	double *ranges;
	double *prices;
	Size ninputs;

	uint32 *candidates[MAX_ROUNDS];
	int ncandidates;
	double *sums; /* of each demand in each candidate */
	double mix[MAX_ROUNDS];
	pg_prng_state random;
} Pricing;

static bool
pretend_thresholds(Pricing *p, const uint8 *wants)
{
	const CqaProblem *problem = p->problem;
	CqaCond *pretended =
		cqa_alloc(problem->nnodes - problem->first_gate, sizeof(CqaCond));

	p->facts.pretended = pretended;
	p->forced = cqa_alloc(problem->nnodes, sizeof(CqaCond));
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
	{
		bool wanted_false = (wants[node] & CQA_WANTED_FALSE) != 0;

		p->forced[node] = CQA_COND_OF(node);
		if (!cqa_is_threshold(problem, node) || (wants[node] & CQA_READ) == 0)
			continue;
		if ((wants[node] & CQA_WANTED_BOTH) == CQA_WANTED_BOTH)
			return false;
		p->forced[node] = wanted_false ? CQA_FALSE : CQA_TRUE;
		pretended[p->facts.npretended++] = CQA_COND_OF(node) + wanted_false;
	}
	return true;
}

/* Fails if a sum is too large for floating point. */
static bool
list_demands(Pricing *p)
{
	const CqaProblem *problem = p->problem;

	p->relaxed = *problem;
	p->relaxed.required = cqa_alloc(problem->nrequired, sizeof(CqaCond));
	p->relaxed.nrequired = 0;
	p->demands = cqa_alloc(problem->nrequired + 1, sizeof(CqaGate));
	for (uint32 i = 0; i < problem->nrequired; i++)
	{
		if (cqa_is_threshold(problem, CQA_NODE_OF(problem->required[i])))
			p->demands[p->ndemands++] = cqa_requirement(problem, problem->required[i]);
		else
			p->relaxed.required[p->relaxed.nrequired++] = problem->required[i];
	}
	if (problem->nterms > 0)
		p->demands[p->ndemands++] = (CqaGate){problem->terms, problem->nterms};
	p->ranges = cqa_alloc(p->ndemands, sizeof(double));
	p->prices = cqa_alloc(p->ndemands, sizeof(double));
	for (int i = 0; i < p->ndemands; i++)
	{
		const CqaGate *demand = &p->demands[i];

		p->ranges[i] =
			cqa_number_to_double(cqa_weigh(demand->inputs, demand->ninputs, NULL));
		p->prices[i] = 1;
		p->ninputs += demand->ninputs;
		if (p->ranges[i] > 1e200)
			return false;
	}
	return true;
}

/* How many demands can fail?  The terms cannot while there is nothing to beat. */
static int
update_demands(Pricing *p)
{
	CqaGate *last = &p->demands[p->ndemands - 1];

	if (p->problem->nterms == 0)
		return p->ndemands;
	last->need = CQA_SMALL(0);
	if (cqa_has_score(p->goal->best) && !cqa_less(p->goal->best, p->problem->constant))
	{
		last->need =
			cqa_plus(cqa_minus(p->goal->best, p->problem->constant), CQA_SMALL(1));
		return p->ndemands;
	}
	p->prices[p->ndemands - 1] = TOKEN_PRICE;
	return p->ndemands - 1;
}

/*
 * Prices are per range, and must become integers per unit.  They are scaled to keep the
 * total small if that leaves the widest demand enough digits.
 */
static void
price_terms(Pricing *p)
{
	double widest = 1;
	double dearest = 0;
	double total = 0;
	double scale;
	Size count = 0;

	for (int i = 0; i < p->ndemands; i++)
	{
		widest = Max(widest, p->prices[i] > 0 ? p->ranges[i] : 1);
		dearest = Max(dearest, p->prices[i] / p->ranges[i]);
		total += p->prices[i];
	}
	scale = Min(Max(0x1p59, 0x1p20 * widest) / total, 0x1p60 / dearest);
	p->relaxed.terms = cqa_alloc(p->ninputs, sizeof(CqaTerm));
	p->relaxed.constant = CQA_SMALL(0);
	for (int i = 0; i < p->ndemands; i++)
	{
		const CqaGate *demand = &p->demands[i];
		CqaNumber price =
			CQA_SMALL(p->ndemands == 1 ? 1 : rint(p->prices[i] / p->ranges[i] * scale));

		p->relaxed.constant =
			cqa_minus(p->relaxed.constant, cqa_number_multiply(price, demand->need));
		for (uint32 j = 0; price.word > 0 && j < demand->ninputs; j++)
			p->relaxed.terms[count++] =
				(CqaTerm){demand->inputs[j].cond,
						  cqa_number_multiply(price, demand->inputs[j].weight)};
		cqa_work(demand->ninputs);
	}
	p->relaxed.nterms = count;
}

/* Tries a repair on the problem itself, and returns whether it is the best yet. */
static bool
try_solution(Pricing *p, const uint32 *solution)
{
	CqaScore score = cqa_score_solution(&p->search->arithmetic, p->problem, solution,
										NULL, p->truth);

	if (!cqa_goal_record(p->search, p->goal, score))
		return false;
	memcpy(p->goal->solution, solution, p->problem->nblocks * sizeof(uint32));
	return true;
}

/* By how much of its range a candidate exceeds a demand. */
static double
gain_of(const Pricing *p, int candidate, int demand)
{
	double gain = (p->sums[(Size) candidate * p->ndemands + demand] -
				   cqa_number_to_double(p->demands[demand].need)) /
				  p->ranges[demand];

	return Max(gain, -1);
}

/* Finds the repair with the best priced total, unless that is below zero. */
static bool
add_candidate(Pricing *p, uint32 *solution)
{
	CqaGoal inner = cqa_goal(p->problem, CQA_SMALL(-1), CQA_NO_SCORE);

	price_terms(p);
	cqa_search_problem(p->search, &p->relaxed, &p->facts, &inner);
	if (!inner.found)
		return false;
	memcpy(solution, inner.solution, p->problem->nblocks * sizeof(uint32));
	cqa_score_solution(&p->search->arithmetic, p->problem, solution, p->forced,
					   p->truth);
	for (int i = 0; i < p->ndemands; i++)
		p->sums[(Size) p->ncandidates * p->ndemands + i] = cqa_number_to_double(
			cqa_weigh(p->demands[i].inputs, p->demands[i].ninputs, p->truth));
	p->candidates[p->ncandidates++] = solution;
	return true;
}

/* Sets the mix and the next prices, and returns the least gain of the mix. */
static double
play(Pricing *p, int ndemands)
{
	double *gains = cqa_alloc((Size) p->ncandidates * ndemands, sizeof(double));

	for (int i = 0; i < p->ncandidates; i++)
		for (int j = 0; j < ndemands; j++)
			gains[(Size) i * ndemands + j] = gain_of(p, i, j);
	return cqa_solve_game(gains, p->ncandidates, ndemands, p->mix, p->prices);
}

/* Each block follows a candidate of its own, drawn from the mix. */
static bool
draw_from_mix(Pricing *p)
{
	uint32 *solution = cqa_alloc(p->problem->nblocks, sizeof(uint32));
	bool improved = false;

	for (int draw = 0; draw < DRAWS && !p->goal->met; draw++)
	{
		for (uint32 block = 0; block < p->problem->nblocks; block++)
		{
			double point = pg_prng_double(&p->random);
			int candidate = p->ncandidates - 1;

			while (candidate > 0 && (point -= p->mix[candidate]) >= 0)
				candidate--;
			solution[block] = p->candidates[candidate][block];
		}
		improved |= try_solution(p, solution);
	}
	return improved;
}

/* A pretended threshold that is otherwise in the repair tried last, or 0. */
static uint32
false_pretence(const Pricing *p)
{
	for (uint32 i = p->facts.npretended; i-- > 0;)
		if (!cqa_is_true(p->truth, p->facts.pretended[i]))
			return CQA_NODE_OF(p->facts.pretended[i]);
	return 0;
}

typedef enum Verdict
{
	GO_ON,
	SETTLED,
	BRANCH
} Verdict;

static Verdict
run_round(Pricing *p, uint32 *solution, CqaHint *hint)
{
	int ndemands = update_demands(p);
	double most = 0;
	double total = 0;
	double least;
	bool improved;

	if (!add_candidate(p, solution))
		return SETTLED;
	for (int i = 0; i < ndemands; i++)
	{
		most += p->prices[i] * gain_of(p, p->ncandidates - 1, i);
		total += p->prices[i];
	}
	improved = try_solution(p, solution);
	hint->threshold = false_pretence(p);
	if (p->goal->met)
		return SETTLED;
	if (p->ndemands == 1)
	{
		p->mix[0] = 1;
		return hint->threshold == 0 ? SETTLED : BRANCH;
	}

	/* No mix gains more than "most".  Near that, more candidates add little. */
	least = play(p, update_demands(p));
	if (improved || least < most / total / 2 - 1e-10)
		return GO_ON;
	if (!draw_from_mix(p))
		return BRANCH;
	if (p->goal->met)
		return SETTLED;
	play(p, update_demands(p));
	return GO_ON;
}

static void
find_leanings(const Pricing *p, double *leanings)
{
	for (int i = 0; i < p->ncandidates; i++)
		for (uint32 block = 0; p->mix[i] > 0 && block < p->problem->nblocks; block++)
			leanings[p->problem->blocks[block].first + p->candidates[i][block]] +=
				p->mix[i];
}

/* Lists the priced terms that weigh more than their total can spare. */
static void
find_necessities(Pricing *p, CqaHint *hint, MemoryContext context)
{
	CqaProblem *priced = &p->relaxed;
	CqaNumber spare;
	CqaCond *assumed;

	update_demands(p);
	price_terms(p);
	priced->nterms =
		cqa_normalise_terms(priced->terms, priced->nterms, &priced->constant);
	spare = cqa_plus(priced->constant, cqa_weigh(priced->terms, priced->nterms, NULL));
	assumed = MemoryContextAllocHuge(context, priced->nterms * sizeof(CqaCond));
	hint->necessary.assumed = assumed;
	for (uint32 i = 0; i < priced->nterms; i++)
		if (cqa_less(spare, priced->terms[i].weight))
			assumed[hint->necessary.nassumed++] = priced->terms[i].cond;
}

bool
cqa_price_thresholds(CqaSearch *search, const CqaProblem *problem, const uint8 *wants,
					 CqaGoal *goal, CqaHint *hint)
{
	MemoryContext context =
		AllocSetContextCreate(search->context, "cqa prices", ALLOCSET_DEFAULT_SIZES);
	MemoryContext round =
		AllocSetContextCreate(context, "cqa round", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Pricing *p = palloc(sizeof(Pricing));
	Verdict verdict = GO_ON;

	*p = (Pricing){search, problem, goal};
	if (pretend_thresholds(p, wants) && list_demands(p) && p->ndemands > 0)
	{
		int nrounds = Min(MIN_ROUNDS + p->ndemands, MAX_ROUNDS);

		pg_prng_seed(&p->random, problem->nnodes);
		p->truth = cqa_alloc(problem->nnodes, sizeof(bool));
		p->sums = cqa_alloc((Size) nrounds * p->ndemands, sizeof(double));
		while (verdict == GO_ON && p->ncandidates < nrounds)
		{
			uint32 *solution = cqa_alloc(problem->nblocks, sizeof(uint32));

			MemoryContextSwitchTo(round);
			verdict = run_round(p, solution, hint);
			MemoryContextSwitchTo(context);
			MemoryContextReset(round);
		}
		if (verdict != SETTLED)
			find_necessities(p, hint, caller);
	}
	MemoryContextSwitchTo(caller);
	if (verdict != SETTLED && p->ncandidates > 0)
	{
		hint->leanings = cqa_alloc0(problem->first_gate, sizeof(double));
		find_leanings(p, hint->leanings);
	}
	MemoryContextDelete(context);
	return verdict == SETTLED;
}
