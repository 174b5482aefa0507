/*
 * branch.c
 *	  The search: simplify, split into knots, try the strategies, and else branch.
 *
 * Knots share no block, so each is solved alone.  For one knot these are tried:
 *
 *	  enumerate	  It has few repairs: try them all.
 *	  relax		  Solve an easier problem that may have the same optimum (relax.c).
 *	  hub		  Branch on a block that most thresholds read (hubs.c).
 *	  price		  Bound the sum by moving the thresholds into it (lagrange.c).
 *	  sweep		  Only a few long gates tie small knots together (sweep.c).
 *	  eliminate	  The knot is narrow, or nearly so (eliminate.c).
 *	  satisfy	  Any solution will do, and there is no threshold (clauses.c).
 *
 * If none settles it, the search branches on a threshold that other nodes read, or on
 * a block.  Either leaves fewer of these, so branching alone is complete.  Memory is
 * held only for the problems on the current path.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "solve/strategy.h"

/* Enumeration comes first if it takes so few steps.  Thresholds slow all else down. */
#define ENUMERATION_STEPS 0x400
#define THRESHOLD_ENUMERATION_STEPS 0x10000

/* See is_mostly_gates. */
#define STEPS_PER_BLOCK 128
#define FEW_REPAIRS 0x40000

int cqa_strategies = CQA_USE_ALL;

CqaGoal
cqa_goal(const CqaProblem *problem, CqaScore to_beat, CqaScore enough)
{
	return (CqaGoal){.best = to_beat,
					 .enough = enough,
					 .solution = cqa_alloc(problem->nblocks, sizeof(uint32)),
					 .context = CurrentMemoryContext};
}

bool
cqa_goal_record(CqaSearch *search, CqaGoal *goal, CqaScore score)
{
	CqaArithmetic *arithmetic = &search->arithmetic;
	bool maximising = cqa_is_maximising(arithmetic);

	if (maximising ? !cqa_beats(score, goal->best) : !cqa_has_score(score))
		return false;
	if (!goal->found)
		goal->best = CQA_NO_SCORE;
	cqa_replace(&goal->best, cqa_either(arithmetic, goal->best, score), goal->context);
	goal->found = true;
	if (maximising)
		goal->met = cqa_has_score(goal->enough) && !cqa_less(goal->best, goal->enough);
	else
		goal->met = cqa_is_overlong(arithmetic, goal->best);
	return maximising;
}

CqaScore
cqa_goal_try(CqaSearch *search, CqaGoal *goal, const CqaProblem *problem,
			 const uint32 *solution, bool *truth)
{
	CqaScore score =
		cqa_score_solution(&search->arithmetic, problem, solution, NULL, truth);

	if (cqa_goal_record(search, goal, score))
		memcpy(goal->solution, solution, problem->nblocks * sizeof(uint32));
	return score;
}

static bool
may_use(const CqaSearch *search, int strategy)
{
	return (search->strategies & strategy) != 0;
}

/* Tries all repairs, if that takes at most so many steps. */
static bool
enumerate(CqaSearch *search, const CqaProblem *problem, Size steps, CqaGoal *goal)
{
	uint32 *solution;
	bool *truth;

	if (!may_use(search, CQA_USE_ENUMERATION) || !cqa_problem_is_small(problem, steps))
		return false;
	solution = palloc0(problem->nblocks * sizeof(uint32));
	truth = palloc(problem->nnodes);
	do
		cqa_goal_try(search, goal, problem, solution, truth);
	while (!goal->met && cqa_next_solution(problem, solution));
	return true;
}

/* Spreads importance over some terms, in proportion to their weights. */
static void
spread(const CqaTerm *terms, uint32 count, double amount, double *importance)
{
	double total = cqa_number_to_double(cqa_weigh(terms, count, NULL));

	for (uint32 i = 0; i < count; i++)
		importance[CQA_NODE_OF(terms[i].cond)] +=
			isinf(total) ? amount / count
						 : amount * cqa_number_to_double(terms[i].weight) / total;
	cqa_work(count);
}

static double *
find_importance(const CqaProblem *problem)
{
	double *importance = cqa_alloc0(problem->nnodes, sizeof(double));

	spread(problem->terms, problem->nterms, 1, importance);
	for (uint32 i = 0; i < problem->nrequired; i++)
		importance[CQA_NODE_OF(problem->required[i])] += 1;
	for (uint32 node = problem->nnodes - 1; node >= problem->first_gate; node--)
		spread(cqa_gate(problem, node)->inputs, cqa_gate(problem, node)->ninputs,
			   importance[node], importance);
	return importance;
}

/*
 * The block that most depends on, among some or, for NULL, all.  One that leans to a
 * single option comes last.
 */
static uint32
busiest_block(const CqaProblem *problem, const bool *among, const double *leanings)
{
	double *importance = find_importance(problem);
	double best_score = -1;
	uint32 best = 0;

	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		const CqaProblemBlock *block = &problem->blocks[i];
		double score = 0;
		double leaning = 0;

		for (uint32 node = block->first; node < block->first + block->noptions; node++)
		{
			score += importance[node];
			leaning = Max(leaning, leanings != NULL ? leanings[node] : 0);
		}
		if (leaning > 1 - 1e-6)
			score *= 1e-9;
		if (score > best_score && (among == NULL || among[i]))
		{
			best_score = score;
			best = i;
		}
	}
	pfree(importance);
	return best;
}

static void
branch_on_block(CqaSearch *search, const CqaProblem *problem, const bool *among,
				const double *leanings, CqaGoal *goal)
{
	const CqaProblemBlock *block =
		&problem->blocks[busiest_block(problem, among, leanings)];
	uint32 start = 0;

	for (uint32 i = 1; leanings != NULL && i < block->noptions; i++)
		if (leanings[block->first + i] > leanings[block->first + start])
			start = i;
	for (uint32 i = 0; i < block->noptions && !goal->met; i++)
	{
		CqaCond option = CQA_COND_OF(block->first + (start + i) % block->noptions);

		cqa_search_problem(search, problem,
						   &(CqaFacts){.assumed = &option, .nassumed = 1}, goal);
	}
}

/*
 * When maximising, a threshold that only ever helps need not be made to fail.  To
 * pretend that it fails underrates only the repairs that the first branch has covered.
 */
static void
branch_on_threshold(CqaSearch *search, const CqaProblem *problem, uint32 node,
					int wants, CqaGoal *goal)
{
	CqaCond first = CQA_COND_OF(node) + ((wants & CQA_WANTED_TRUE) == 0);
	CqaCond second = cqa_not(first);

	cqa_search_problem(search, problem, &(CqaFacts){.assumed = &first, .nassumed = 1},
					   goal);
	if (goal->met)
		return;
	if (!cqa_is_maximising(&search->arithmetic) ||
		(wants & CQA_WANTED_BOTH) == CQA_WANTED_BOTH)
		cqa_search_problem(search, problem,
						   &(CqaFacts){.assumed = &second, .nassumed = 1}, goal);
	else
		cqa_search_problem(search, problem,
						   &(CqaFacts){.pretended = &second, .npretended = 1}, goal);
}

/* The thresholds come first, unless they have more outcomes than the blocks do. */
static void
branch(CqaSearch *search, const CqaProblem *problem, const uint8 *wants,
	   const CqaHint *hint, CqaGoal *goal)
{
	uint32 threshold = 0;
	uint32 nthresholds = 0;
	double bits = 0;

	for (uint32 i = 0; i < problem->nblocks; i++)
		bits += log2(problem->blocks[i].noptions);
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
	{
		if (!cqa_is_threshold(problem, node) || (wants[node] & CQA_READ) == 0)
			continue;
		nthresholds++;
		if (threshold == 0 ||
			(wants[node] & CQA_WANTED_BOTH) >= (wants[threshold] & CQA_WANTED_BOTH))
			threshold = node;
	}
	if (hint->threshold != 0)
		threshold = hint->threshold;
	if (threshold != 0 && nthresholds < bits)
		branch_on_threshold(search, problem, threshold, wants[threshold], goal);
	else
		branch_on_block(search, problem, NULL, hint->leanings, goal);
}

static bool
has_threshold(const CqaProblem *problem)
{
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
		if (cqa_is_threshold(problem, node))
			return true;
	return false;
}

/* Runs a strategy, if its flag allows, in a memory context of its own. */
static bool
attempt(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal, int flag,
		bool (*strategy)(CqaSearch *, const CqaProblem *, CqaGoal *))
{
	MemoryContext context;
	MemoryContext caller;
	bool settled;

	if (!may_use(search, flag))
		return false;
	context =
		AllocSetContextCreate(search->context, "cqa attempt", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	settled = strategy(search, problem, goal);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return settled;
}

/* CaDiCaL settles a problem without terms.  For any other it finds a first solution. */
static bool
satisfy(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	uint32 *solution = cqa_alloc(problem->nblocks, sizeof(uint32));
	bool *truth = cqa_alloc(problem->nnodes, sizeof(bool));

	if (!cqa_satisfy(problem, solution))
		return true;
	cqa_goal_try(search, goal, problem, solution, truth);
	return problem->nterms == 0 || goal->met;
}

static bool
branch_on_hub(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	bool *hubs = cqa_find_hubs(problem);

	if (hubs != NULL)
		branch_on_block(search, problem, hubs, NULL, goal);
	return hubs != NULL;
}

/* Strategies that can get rid of the thresholds, or at least bound them. */
static bool
relax_thresholds(CqaSearch *search, const CqaProblem *problem, const uint8 *wants,
				 CqaGoal *goal, CqaHint *hint)
{
	if (attempt(search, problem, goal, CQA_USE_RELAXATION, cqa_maximise_threshold) ||
		attempt(search, problem, goal, CQA_USE_RELAXATION, branch_on_hub) ||
		(may_use(search, CQA_USE_RELAXATION) &&
		 cqa_price_thresholds(search, problem, wants, goal, hint)))
		return true;
	if (search->is_rough != NULL && goal->found)
	{
		*search->is_rough = true;
		return true;
	}
	if (hint->necessary.nassumed == 0)
		return attempt(search, problem, goal, CQA_USE_SWEEP, cqa_sweep);
	cqa_search_problem(search, problem, &hint->necessary, goal);
	return true;
}

static void
maximise_knot(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	CqaScore ceiling =
		cqa_plus(problem->constant, cqa_weigh(problem->terms, problem->nterms, NULL));
	bool boolean = !has_threshold(problem);
	bool kept_clauses = search->keeps_clauses;
	CqaHint hint = {0};
	uint8 *wants;
	bool settled;

	Assert(!goal->found);
	if (!cqa_beats(ceiling, goal->best))
		return;
	if (!cqa_has_score(goal->enough) || cqa_less(ceiling, goal->enough))
		goal->enough = ceiling;
	wants = cqa_find_wants(problem);
	if ((may_use(search, CQA_USE_DOMINANCE) &&
		 cqa_take_dominant_options(search, problem, wants, goal)) ||
		(boolean && attempt(search, problem, goal, CQA_USE_SWEEP, cqa_sweep)))
		return;

	search->keeps_clauses = true;
	settled = (!kept_clauses && attempt(search, problem, goal, CQA_USE_RELAXATION,
										cqa_omit_long_clauses)) ||
			  attempt(search, problem, goal, CQA_USE_SWEEP, cqa_sweep_clauses) ||
			  (!boolean && relax_thresholds(search, problem, wants, goal, &hint)) ||
			  attempt(search, problem, goal, CQA_USE_ELIMINATION, cqa_eliminate) ||
			  (boolean && (problem->nterms == 0 || !cqa_has_score(goal->best)) &&
			   attempt(search, problem, goal, CQA_USE_CADICAL, satisfy));
	if (!settled)
		branch(search, problem, wants, &hint, goal);
	search->keeps_clauses = kept_clauses;
}

/*
 * Many gates over few blocks defeat the strategies, and each choice removes a lot of
 * them.
 */
static bool
is_mostly_gates(const CqaSearch *search, const CqaProblem *problem)
{
	return may_use(search, CQA_USE_ENUMERATION) &&
		   cqa_problem_size(problem) > STEPS_PER_BLOCK * (Size) problem->nblocks &&
		   has_threshold(problem) &&
		   cqa_problem_is_small(problem, FEW_REPAIRS * cqa_problem_size(problem));
}

static void
solve_knot(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	if (enumerate(search, problem,
				  has_threshold(problem) ? THRESHOLD_ENUMERATION_STEPS
										 : ENUMERATION_STEPS,
				  goal))
		return;
	if (is_mostly_gates(search, problem))
		branch_on_block(search, problem, NULL, NULL, goal);
	else if (cqa_is_maximising(&search->arithmetic))
		maximise_knot(search, problem, goal);
	else if (!attempt(search, problem, goal, CQA_USE_SWEEP, cqa_sweep) &&
			 !attempt(search, problem, goal, CQA_USE_SWEEP, cqa_sweep_clauses) &&
			 !attempt(search, problem, goal, CQA_USE_ELIMINATION, cqa_eliminate))
		branch(search, problem, cqa_find_wants(problem), &(CqaHint){0}, goal);
}

static CqaScore
less_the_rest(CqaScore score, CqaScore rest)
{
	return cqa_has_score(score) ? cqa_minus(score, rest) : score;
}

/*
 * Solves a simplified problem for a goal that has found nothing yet.  The largest knot
 * comes last, when it is known what it has to beat.
 */
static void
solve_knots(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	CqaArithmetic *arithmetic = &search->arithmetic;
	bool maximising = cqa_is_maximising(arithmetic);
	MemoryContext caller = CurrentMemoryContext;
	CqaScore total =
		cqa_number_copy(cqa_score_of(arithmetic, problem->constant), caller);
	uint32 count;
	CqaKnots *knots = cqa_split_into_knots(problem, &count);
	MemoryContext scratch;
	uint32 largest;

	if (knots == NULL)
	{
		if (count == 0)
			cqa_goal_record(search, goal, total);
		else
			solve_knot(search, problem, goal);
		return;
	}
	largest = cqa_largest_knot(knots);
	scratch =
		AllocSetContextCreate(search->context, "cqa knot", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(scratch);
	for (uint32 i = 1; i <= count && cqa_has_score(total); i++)
	{
		CqaProblem *knot = cqa_knot_problem(knots, (largest + i) % count);
		CqaGoal part = cqa_goal(knot, CQA_NO_SCORE, CQA_NO_SCORE);

		if (i == count && maximising)
		{
			part.best = less_the_rest(goal->best, total);
			part.enough = less_the_rest(goal->enough, total);
		}
		solve_knot(search, knot, &part);
		if (part.found && maximising)
			cqa_lift_solution(knot, part.solution, goal->solution);
		cqa_replace(&total,
					part.found ? cqa_both(arithmetic, total, part.best) : CQA_NO_SCORE,
					caller);
		MemoryContextReset(scratch);

		/* Only a requirement could make a knot to come impossible. */
		if (problem->nrequired == 0 && cqa_is_overlong(arithmetic, total))
			break;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	cqa_goal_record(search, goal, total);
}

static void
simplify_and_solve(CqaSearch *search, const CqaProblem *problem, const CqaFacts *facts,
				   CqaGoal *goal)
{
	CqaArithmetic *arithmetic = &search->arithmetic;
	bool maximising = cqa_is_maximising(arithmetic);
	CqaDropped dropped;
	CqaProblem *rest = cqa_simplify_problem(problem, facts, &dropped);
	CqaGoal inner;

	if (rest == NULL)
		return;
	inner = cqa_goal(rest, maximising ? goal->best : CQA_NO_SCORE, goal->enough);
	if (!cqa_pick_options(search, rest, &inner))
		solve_knots(search, rest, &inner);
	if (!inner.found)
		return;
	for (uint32 i = 0; cqa_is_counting(arithmetic) && i < dropped.count; i++)
		cqa_count_scale(arithmetic, &inner.best, dropped.blocks[i].copies);
	if (!cqa_goal_record(search, goal, inner.best))
		return;
	cqa_lift_solution(rest, inner.solution, goal->solution);
	for (uint32 i = 0; i < dropped.count; i++)
		goal->solution[dropped.blocks[i].block] = dropped.blocks[i].option;
}

void
cqa_search_problem(CqaSearch *search, const CqaProblem *problem, const CqaFacts *facts,
				   CqaGoal *goal)
{
	MemoryContext context =
		AllocSetContextCreate(search->context, "cqa branch", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);

	check_stack_depth();
	cqa_work(cqa_problem_size(problem));
	if (facts != NULL || !(cqa_pick_options(search, problem, goal) ||
						   enumerate(search, problem, ENUMERATION_STEPS, goal)))
		simplify_and_solve(search, problem, facts, goal);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}
