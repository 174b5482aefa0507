/*
 * eliminate.c
 *	  Solving a knot by eliminating its variables one by one.
 *
 * Once all are eliminated, the messages without variables hold the score of the whole.
 * The time is linear in the size of the knot, and exponential only in its width.  The
 * best solution is read back from the last variable to the first.
 *
 * If a message would be too large, a maximum can still be bounded: the variable's
 * factors are split among several messages, each of which is free to pick its own best
 * value (Dechter's mini-buckets).  Reading back then becomes a depth-first search. When
 * it sets a variable, it swaps that variable's messages for the factors that they
 * replaced, so the total bounds every completion, and is exact after the last swap.
 * If the search takes long, it starts again with larger messages and tighter bounds.
 */
#include "postgres.h"

#include <float.h>

#include "utils/memutils.h"

#include "solve/factors.h"
#include "solve/strategy.h"

/* Messages of up to 2^bits entries. */
#define SMALL_BITS 10
#define LARGE_BITS 22
#define MORE_BITS 4
#define TINY_BITS 2

/* Filling tables may take so many steps, and so many more for each factor. */
#define FILLING_STEPS 1e9
#define FILLING_STEPS_PER_FACTOR 1e4

/* Bounds are tried first if exact tables are not cheap, and cost so many times more. */
#define CHEAP_STEPS_PER_FACTOR 2e3
#define BOUNDS_SAVING 32

/* For each step of filling split tables, the search may take so many. */
#define SEARCH_STEPS_PER_STEP 3

/* The values that the partial sums of a threshold may take. */
#define FEW_STATES 8
#define MAXIMISING_STATES 64
#define COUNTING_STATES 512

/* A large score takes about this much memory beside its word. */
#define LARGE_SCORE_SIZE 64

typedef struct Eliminator
{
	CqaSearch *search;
	const CqaProblem *problem;
	CqaModel model;
	CqaElimination plan;
	MemoryContext scratch; /* for large scores that are soon dead */
	Size score_size;	   /* what a score may take beside its word */
} Eliminator;

/* A variable in the search for the best solution. */
typedef struct Level
{
	uint32 first; /* its messages */
	uint32 end;
	CqaScore *bounds; /* for each value that has not been tried */
} Level;

/* A factor's entry while a message is filled. */
typedef struct Cursor
{
	const CqaScore *entry;
	Size stride; /* of the eliminated variable */
} Cursor;

static Size
stride_of(const CqaModel *model, const CqaFactor *factor, uint32 variable)
{
	Size stride = 1;

	for (uint32 i = 0; i < factor->nscope; i++)
	{
		if (factor->scope[i] == variable)
			return stride;
		stride *= model->domains[factor->scope[i]];
	}
	return 0;
}

/*
 * For each variable of the message and each member: how far the member's entry moves
 * when that variable goes up by one and all before it go back to zero.
 */
static void
find_moves(const CqaModel *model, const CqaMessage *message, Cursor *cursors,
		   ptrdiff_t *moves)
{
	for (uint32 i = 0; i < message->nmembers; i++)
	{
		const CqaFactor *member = message->members[i];
		ptrdiff_t travelled = 0;

		cursors[i] =
			(Cursor){member->table, stride_of(model, member, message->variable)};
		for (uint32 j = 0; j < message->factor.nscope; j++)
		{
			uint32 variable = message->factor.scope[j];
			ptrdiff_t stride = (ptrdiff_t) stride_of(model, member, variable);

			moves[(Size) j * message->nmembers + i] = stride - travelled;
			travelled += stride * (model->domains[variable] - 1);
		}
	}
}

static inline CqaScore
score_of_all_values(CqaArithmetic *arithmetic, const Cursor *cursors, uint32 count,
					uint32 domain)
{
	CqaScore result = CQA_NO_SCORE;

	for (uint32 value = 0; value < domain; value++)
	{
		CqaScore score = cursors[0].entry[value * cursors[0].stride];

		for (uint32 i = 1; i < count && cqa_has_score(score); i++)
			score = cqa_both(arithmetic, score,
							 cursors[i].entry[value * cursors[i].stride]);
		result = cqa_either(arithmetic, result, score);
	}
	return result;
}

static void
fill_message(Eliminator *e, CqaMessage *message, Cursor *cursors, ptrdiff_t *moves)
{
	MemoryContext caller = MemoryContextSwitchTo(e->scratch);
	const uint32 *domains = e->model.domains;
	uint32 domain = domains[message->variable];
	uint32 count = message->nmembers;
	uint32 values[CQA_MAX_SCOPE] = {0};

	find_moves(&e->model, message, cursors, moves);
	for (Size entry = 0;;)
	{
		CqaScore score =
			score_of_all_values(&e->search->arithmetic, cursors, count, domain);
		uint32 place = 0;

		if (!cqa_is_small(score))
			score = cqa_number_copy(score, caller);
		if (!e->scratch->isReset)
			MemoryContextReset(e->scratch);
		message->factor.table[entry] = score;
		cqa_work((Size) count * domain);
		if (++entry == message->factor.size)
			break;
		while (++values[place] == domains[message->factor.scope[place]])
			values[place++] = 0;
		for (uint32 i = 0; i < count; i++)
			cursors[i].entry += moves[(Size) place * count + i];
	}
	MemoryContextSwitchTo(caller);
}

/* Only a maximum reads its messages again.  A model's factors are left alone. */
static void
free_message(const CqaFactor *factor)
{
	for (uint32 i = 0; i < factor->size; i++)
		cqa_accumulate(&factor->table[i], CQA_NO_SCORE);
	if (factor->size > 0)
		pfree(factor->table);
}

/* Returns the score of the whole, or a bound on it. */
static CqaScore
fill_messages(Eliminator *e)
{
	CqaArithmetic *arithmetic = &e->search->arithmetic;
	CqaScore total = cqa_score_of(arithmetic, e->problem->constant);
	Size most_members = 0;
	Size most_moves = 0;
	Cursor *cursors;
	ptrdiff_t *moves;

	for (uint32 i = 0; i < e->plan.nmessages; i++)
	{
		const CqaMessage *message = e->plan.messages[i];

		most_members = Max(most_members, message->nmembers);
		most_moves = Max(most_moves, (Size) message->nmembers * message->factor.nscope);
	}
	cursors = cqa_alloc(most_members, sizeof(Cursor));
	moves = cqa_alloc(most_moves, sizeof(ptrdiff_t));

	for (uint32 i = 0; i < e->plan.nmessages && cqa_has_score(total); i++)
	{
		CqaMessage *message = e->plan.messages[i];

		message->factor.table = cqa_alloc(message->factor.size, sizeof(CqaScore));
		fill_message(e, message, cursors, moves);
		for (uint32 j = 0; !cqa_is_maximising(arithmetic) && j < message->nmembers; j++)
			free_message(message->members[j]);
		if (message->factor.nscope == 0)
			total = cqa_both(arithmetic, total, message->factor.table[0]);
	}
	return total;
}

/* The entry for the values, and in "stride" that of one variable, which is set to 0. */
static inline const CqaScore *
look_up(const CqaModel *model, const CqaFactor *factor, const uint32 *values,
		uint32 variable, Size *stride)
{
	const CqaScore *entry = factor->table;
	Size step = 1;

	for (uint32 i = 0; i < factor->nscope; i++)
	{
		if (factor->scope[i] == variable)
			*stride = step;
		else
			entry += step * values[factor->scope[i]];
		step *= model->domains[factor->scope[i]];
	}
	return entry;
}

/* Finds the bound for each value of a level's variable.  Returns the steps taken. */
static Size
open_level(Eliminator *e, const Level *level, const uint32 *values, CqaScore bound)
{
	CqaMessage **messages = e->plan.messages;
	uint32 variable = messages[level->first]->variable;
	uint32 domain = e->model.domains[variable];
	Size steps = 0;
	Size stride = 0;

	for (uint32 i = level->first; i < level->end; i++)
		bound = cqa_minus(bound, *look_up(&e->model, &messages[i]->factor, values,
										  variable, &stride));
	for (uint32 value = 0; value < domain; value++)
		level->bounds[value] = bound;
	for (uint32 i = level->first; i < level->end; i++)
	{
		for (uint32 j = 0; j < messages[i]->nmembers; j++)
		{
			const CqaScore *entry =
				look_up(&e->model, messages[i]->members[j], values, variable, &stride);

			for (uint32 value = 0; value < domain; value++)
				level->bounds[value] =
					cqa_both(&e->search->arithmetic, level->bounds[value],
							 entry[value * stride]);
		}
		steps += (Size) messages[i]->nmembers * domain;
	}
	cqa_work(steps);
	return steps;
}

/* The levels in the order of the search, which is the reverse of the plan's. */
static Level *
make_levels(const Eliminator *e)
{
	Level *levels = cqa_alloc(e->model.nvariables, sizeof(Level));
	CqaMessage **messages = e->plan.messages;
	CqaArena arena = {0};
	uint32 end = e->plan.nmessages;

	for (uint32 i = 0; i < e->model.nvariables; i++)
	{
		uint32 variable = messages[end - 1]->variable;
		uint32 first = end - 1;

		while (first > 0 && messages[first - 1]->variable == variable)
			first--;
		levels[i] = (Level){
			first, end,
			cqa_arena_alloc(&arena, e->model.domains[variable] * sizeof(CqaScore))};
		end = first;
	}
	return levels;
}

static void
write_solution(const Eliminator *e, const uint32 *values, uint32 *solution)
{
	for (uint32 node = 1; node < e->problem->first_gate; node++)
	{
		uint32 block = e->problem->options[node].block;

		if (values[e->model.settings[node].variable] == e->model.settings[node].value)
			solution[block] = node - e->problem->blocks[block].first;
	}
	cqa_work(e->problem->first_gate);
}

/* Returns false if the steps run out.  With exact messages it never backs up. */
static bool
find_best_solution(Eliminator *e, CqaScore bound, double steps, CqaGoal *goal)
{
	Level *levels = make_levels(e);
	uint32 *values = cqa_alloc(e->model.nvariables, sizeof(uint32));
	uint32 depth = 0;

	open_level(e, &levels[0], values, bound);
	while (steps > 0 || e->plan.exact)
	{
		CqaScore *bounds = levels[depth].bounds;
		uint32 variable = e->plan.messages[levels[depth].first]->variable;
		uint32 best = 0;

		for (uint32 value = 1; value < e->model.domains[variable]; value++)
			if (cqa_beats(bounds[value], bounds[best]))
				best = value;
		if (!cqa_beats(bounds[best], goal->best))
		{
			if (depth-- == 0)
				return true;
			continue;
		}
		values[variable] = best;
		bound = bounds[best];
		bounds[best] = CQA_NO_SCORE;
		if (depth + 1 < e->model.nvariables)
			steps -= (double) open_level(e, &levels[++depth], values, bound);
		else if (cqa_goal_record(e->search, goal, bound))
		{
			write_solution(e, values, goal->solution);
			if (e->plan.exact || goal->met)
				return true;
		}
	}
	return false;
}

static Size
expected_score_size(const CqaArithmetic *arithmetic, const CqaProblem *problem)
{
	if (cqa_is_counting(arithmetic))
		return cqa_problem_is_small(problem, CQA_SMALL_LIMIT >> 32) ? 0
																	: LARGE_SCORE_SIZE;
	if (!cqa_is_maximising(arithmetic))
		return Min(arithmetic->limit, problem->nterms) * sizeof(CqaNumber);
	return cqa_is_small(problem->constant) &&
				   cqa_is_small(cqa_weigh(problem->terms, problem->nterms, NULL))
			   ? 0
			   : LARGE_SCORE_SIZE;
}

static bool
is_cheap(const Eliminator *e)
{
	return e->plan.steps <= CHEAP_STEPS_PER_FACTOR * e->model.nfactors;
}

static bool
is_affordable(const Eliminator *e)
{
	double entries =
		cqa_is_maximising(&e->search->arithmetic) ? e->plan.entries : e->plan.peak;
	double bytes = entries * (sizeof(CqaScore) + e->score_size);

	/* Many gates on few blocks can make more table entries than there are repairs. */
	if (!is_cheap(e) &&
		cqa_problem_is_small(e->problem, (Size) Min(e->plan.steps, FILLING_STEPS)))
		return false;
	return e->plan.steps <=
			   FILLING_STEPS + FILLING_STEPS_PER_FACTOR * e->model.nfactors &&
		   (bytes < ALLOCSET_DEFAULT_MAXSIZE / 64.0 ||
			bytes < 0.75 * (double) cqa_budget_remaining());
}

/* Finds the better of two exact plans, if either is affordable. */
static bool
plan_exactly(Eliminator *e, int bits)
{
	bool has_first =
		e->model.order != NULL &&
		cqa_plan_elimination(&e->model, e->model.order, bits, false, &e->plan) &&
		is_affordable(e);
	CqaElimination first = e->plan;

	if (has_first && is_cheap(e))
		return true;
	if (cqa_plan_elimination(&e->model, NULL, bits, false, &e->plan) &&
		is_affordable(e) && (!has_first || e->plan.steps < first.steps))
		return true;
	e->plan = first;
	return has_first;
}

/* Carries a plan out.  Returns false if it is inexact and the search takes too long. */
static bool
follow_plan(Eliminator *e, CqaGoal *goal)
{
	CqaScore total = fill_messages(e);
	double steps = SEARCH_STEPS_PER_STEP * e->plan.steps;

	if (!cqa_is_maximising(&e->search->arithmetic))
	{
		cqa_goal_record(e->search, goal, total);
		return true;
	}

	/* Large scores pile up during the search. */
	if (e->score_size > 0)
		steps = Min(steps, (double) cqa_budget_remaining() / (8 * LARGE_SCORE_SIZE));
	return !cqa_beats(total, goal->best) || find_best_solution(e, total, steps, goal);
}

/* Tries ever larger split messages, while they cost far less than exact ones. */
static bool
try_bounds(Eliminator *e, int bits, int last_bits, double exact_steps, CqaGoal *goal)
{
	MemoryContext tables = AllocSetContextCreate(CurrentMemoryContext, "cqa messages",
												 ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(tables);
	bool settled = false;

	for (; bits <= last_bits && !settled; bits += MORE_BITS)
	{
		cqa_plan_elimination(&e->model, NULL, bits, true, &e->plan);
		if (!is_affordable(e) || e->plan.steps * BOUNDS_SAVING > exact_steps)
			break;
		settled = follow_plan(e, goal);
		MemoryContextReset(tables);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(tables);
	return settled;
}

/*
 * Large tables are for where nothing better follows.  CaDiCaL decides a wide knot
 * sooner, prices bound a long threshold, and branching soon finds a list too long.
 */
static int
choose_bits(const Eliminator *e, bool bounds)
{
	if ((e->search->strategies & CQA_USE_LARGE_TABLES) == 0)
		return TINY_BITS;
	if (bounds || cqa_is_counting(&e->search->arithmetic))
		return LARGE_BITS;
	if (cqa_is_maximising(&e->search->arithmetic) && e->model.most_states > 2)
		return SMALL_BITS + MORE_BITS;
	return SMALL_BITS;
}

bool
cqa_eliminate(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	CqaArithmetic *arithmetic = &search->arithmetic;
	bool counting = cqa_is_counting(arithmetic);
	Eliminator e = {search, problem};
	CqaElimination exact;
	bool bounds;
	bool is_possible;
	int bits;

	if (!cqa_build_model(arithmetic, problem,
						 counting ? COUNTING_STATES : MAXIMISING_STATES, &e.model))
		return false;
	e.score_size = expected_score_size(arithmetic, problem);
	e.scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa scores",
									  ALLOCSET_DEFAULT_SIZES);

	bounds = cqa_is_maximising(arithmetic) && problem->nterms > 0 &&
			 e.model.most_states <= FEW_STATES;
	bits = choose_bits(&e, bounds);
	is_possible = plan_exactly(&e, bits);
	exact = e.plan;
	if (bounds && (!is_possible || !is_cheap(&e)) &&
		try_bounds(&e, Min(bits, SMALL_BITS), bits, is_possible ? exact.steps : DBL_MAX,
				   goal))
		return true;
	e.plan = exact;
	return is_possible && follow_plan(&e, goal);
}
