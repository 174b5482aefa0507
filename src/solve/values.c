/*
 * values.c
 *	  The values that a sum takes.
 *
 * The values of independent knots add up in every combination, and those of one knot
 * are the values of its branches.  Neither step loses values, so a part that has too
 * many shows that the whole has.
 *
 * A long knot can have few values and yet too many branches.  Then the search is asked
 * for a value in each gap between those that are known, until no gap has one.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "solve/strategy.h"

#define ENUMERATION_STEPS 512

/* Branching may take so many steps, and so many passes over the whole problem. */
#define BRANCHING_STEPS 0x100000
#define BRANCHING_PASSES 256

/* Ascending numbers.  The set owns the large ones. */
typedef struct Values
{
	CqaNumber *numbers;
	Size count;
} Values;

typedef struct Lister
{
	Size limit;
	int64 steps_left;
	bool too_many;
	MemoryContext context; /* of all sets, and the parent of all other contexts */
} Lister;

static void
free_values(Values *values)
{
	for (Size i = 0; i < values->count; i++)
		cqa_number_free(values->numbers[i]);
	if (values->numbers != NULL)
		pfree(values->numbers);
	*values = (Values){0};
}

/* Adds each of the ascending numbers, plus the shift, to the set. */
static void
unite(Lister *lister, Values *set, const CqaNumber *numbers, Size count,
	  CqaNumber shift)
{
	MemoryContext caller = MemoryContextSwitchTo(lister->context);
	Values result = {cqa_alloc(set->count + count, sizeof(CqaNumber)), 0};
	Size next = 0;

	for (Size i = 0; i < count; i++)
	{
		CqaNumber number = cqa_plus(numbers[i], shift);

		while (next < set->count && cqa_less(set->numbers[next], number))
			result.numbers[result.count++] = set->numbers[next++];
		if (next < set->count && !cqa_less(number, set->numbers[next]))
			cqa_number_free(number);
		else
			result.numbers[result.count++] = number;
	}
	while (next < set->count)
		result.numbers[result.count++] = set->numbers[next++];
	set->count = 0;
	free_values(set);
	*set = result;
	lister->too_many |= set->count > lister->limit;
	cqa_work(set->count);
	MemoryContextSwitchTo(caller);
}

static bool
goes_on(const Lister *lister)
{
	return !lister->too_many && lister->steps_left > 0;
}

static void list_problem(Lister *lister, const CqaProblem *problem,
						 const CqaFacts *facts, Values *set);

static void
list_knot(Lister *lister, const CqaProblem *knot, Values *set)
{
	const CqaProblemBlock *block;

	if (cqa_problem_is_small(knot, ENUMERATION_STEPS))
	{
		uint32 *solution = palloc0(knot->nblocks * sizeof(uint32));
		bool *truth = palloc(knot->nnodes);
		CqaArithmetic maximising = {0};

		do
		{
			CqaScore value = cqa_evaluate(&maximising, knot, solution, NULL, truth);

			unite(lister, set, &value, 1, CQA_SMALL(0));
		} while (cqa_next_solution(knot, solution));
		return;
	}
	block = &knot->blocks[cqa_busiest_block(knot, NULL)];
	for (uint32 i = 0; i < block->noptions && goes_on(lister); i++)
	{
		CqaCond option = CQA_COND_OF(block->first + i);

		list_problem(lister, knot, &(CqaFacts){.assumed = &option, .nassumed = 1}, set);
	}
}

static void
list_knots(Lister *lister, const CqaProblem *problem, CqaKnots *knots, uint32 nknots,
		   Values *set)
{
	Values sums = {0};

	unite(lister, &sums, &problem->constant, 1, CQA_SMALL(0));
	for (uint32 i = 0; i < nknots && goes_on(lister); i++)
	{
		Values own = {0};
		Values combined = {0};

		list_knot(lister, cqa_knot_problem(knots, i), &own);
		for (Size j = 0; j < own.count && !lister->too_many; j++)
			unite(lister, &combined, sums.numbers, sums.count, own.numbers[j]);
		free_values(&own);
		free_values(&sums);
		sums = combined;
	}
	if (goes_on(lister))
		unite(lister, set, sums.numbers, sums.count, CQA_SMALL(0));
	free_values(&sums);
}

/* Adds values of a problem without requirements to the set: all, if it still goes on.
 */
static void
list_problem(Lister *lister, const CqaProblem *problem, const CqaFacts *facts,
			 Values *set)
{
	MemoryContext context =
		AllocSetContextCreate(lister->context, "cqa branch", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	CqaDropped dropped;
	CqaProblem *rest = cqa_simplify(problem, facts, &dropped);
	CqaKnots *knots;
	uint32 nknots;

	check_stack_depth();
	Assert(rest != NULL && rest->nrequired == 0);
	lister->steps_left -= (int64) cqa_problem_size(problem);
	knots = cqa_split(rest, &nknots);
	if (nknots == 1)
		list_knot(lister, rest, set);
	else
		list_knots(lister, rest, knots, nknots, set);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

static CqaCond
exceeds(CqaCircuit *circuit, CqaSum *sum, CqaNumber bound)
{
	CqaSum *one = cqa_sum(circuit, &(CqaTerm){CQA_TRUE, CQA_SMALL(1)}, 1);

	return cqa_sum_is_positive(circuit, cqa_sum_combine(circuit, CQA_SMALL(1), sum,
														cqa_number_negate(bound), one));
}

static void
add_value_in(Lister *lister, CqaCircuit *circuit, CqaSum *sum, CqaRepair *repair,
			 Values *set)
{
	CqaNumber value = cqa_sum_in(circuit, sum, repair);

	unite(lister, set, &value, 1, CQA_SMALL(0));
	pfree(repair);
}

/* Gap i lies below value i.  Random repairs fill many gaps cheaply. */
static void
fill_gaps(Lister *lister, CqaCircuit *circuit, CqaSum *sum, Values *set)
{
	for (uint32 seed = 0; !lister->too_many && seed <= 2 * set->count + 8; seed++)
		add_value_in(lister, circuit, sum, cqa_sample_repair(circuit, seed), set);
	for (Size i = 0; i <= set->count && !lister->too_many;)
	{
		CqaNumber below =
			i > 0 ? set->numbers[i - 1] : cqa_minus(sum->low, CQA_SMALL(1));
		CqaNumber top =
			i < set->count ? cqa_minus(set->numbers[i], CQA_SMALL(1)) : sum->high;
		CqaRepair *repair;

		if (cqa_less(below, top) &&
			cqa_can_all_hold(circuit,
							 (CqaCond[]){exceeds(circuit, sum, below),
										 cqa_not(exceeds(circuit, sum, top))},
							 2, &repair))
			add_value_in(lister, circuit, sum, repair, set);
		else
			i++;
	}
}

Size
cqa_sum_values(CqaCircuit *circuit, CqaSum *sum, Size limit, CqaTerm **values)
{
	MemoryContext caller = CurrentMemoryContext;
	Lister lister = {.limit = limit};
	Values set = {0};
	CqaProblem *problem;
	CqaCond reached = CQA_TRUE;

	lister.context =
		AllocSetContextCreate(caller, "cqa values", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(lister.context);
	problem = cqa_problem_load(circuit, &(CqaMultiple){CQA_SMALL(1), sum}, 1, NULL, 0);
	if (cqa_strategies & CQA_USE_ENUMERATION)
	{
		lister.steps_left =
			BRANCHING_STEPS + BRANCHING_PASSES * (int64) cqa_problem_size(problem);
		list_problem(&lister, problem, NULL, &set);
	}
	if (lister.steps_left <= 0)
		fill_gaps(&lister, circuit, sum, &set);
	if (lister.too_many)
		set.count = 0;

	*values = MemoryContextAllocHuge(caller, set.count * sizeof(CqaTerm));
	for (Size i = 0; i < set.count; i++)
	{
		CqaCond passed =
			i + 1 < set.count ? exceeds(circuit, sum, set.numbers[i]) : CQA_FALSE;

		(*values)[i] = (CqaTerm){cqa_and(circuit, reached, cqa_not(passed)),
								 cqa_number_copy(set.numbers[i], caller)};
		reached = passed;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(lister.context);
	return set.count;
}
