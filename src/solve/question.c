/*
 * question.c
 *	  From a question about a circuit to a problem, and back.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "solve/circuit.h"
#include "solve/search.h"
#include "solve/strategy.h"

/* Switches to the search's context, and returns the caller's. */
static MemoryContext
begin_search(CqaSearch *search, CqaArithmetic arithmetic)
{
	CQA_COUNT(solver_calls, 1);
	*search = (CqaSearch){.arithmetic = arithmetic, .strategies = cqa_strategies};
	search->context = AllocSetContextCreate(CurrentMemoryContext, "cqa search",
											ALLOCSET_DEFAULT_SIZES);
	return MemoryContextSwitchTo(search->context);
}

static void
end_search(CqaSearch *search, MemoryContext caller)
{
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(search->context);
}

static CqaRepair *
repair_of(CqaCircuit *circuit, const CqaProblem *problem, const uint32 *solution)
{
	CqaRepair *repair = cqa_repair_create(circuit, problem->nblocks);

	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		const CqaProblemBlock *block = &problem->blocks[i];
		uint32 choice = problem->options[block->first + solution[i]].origin;

		if (choice != 0)
			repair->choices[repair->count++] = (CqaChoice){block->origin, choice};
	}
	cqa_repair_sort(repair);
	return repair;
}

bool
cqa_solve_question(CqaCircuit *circuit, const CqaQuestion *question, CqaScore *score,
				   CqaRepair **repair)
{
	CqaSearch search;
	MemoryContext caller = begin_search(&search, (CqaArithmetic){CQA_MAXIMISING});
	bool any_will_do = question->nmultiples == 0;
	CqaProblem *problem =
		cqa_problem_load(circuit, question->objective, question->nmultiples,
						 question->required, question->nrequired);
	CqaGoal goal = cqa_goal(problem, *score, any_will_do ? CQA_SMALL(0) : CQA_NO_SCORE);

	search.is_rough = question->is_rough;
	if (!any_will_do || !(search.strategies & CQA_USE_SAMPLES) ||
		!(cqa_push(&search, problem, &goal) || cqa_climb(&search, problem, &goal)))
		cqa_search_problem(&search, problem, NULL, &goal);
	MemoryContextSwitchTo(caller);
	if (goal.found)
		*score = cqa_number_copy(goal.best, caller);
	if (goal.found && repair != NULL)
		*repair = repair_of(circuit, problem, goal.solution);
	end_search(&search, caller);
	return goal.found;
}

static CqaScore
count_all_repairs(CqaArithmetic *arithmetic, const CqaCircuit *circuit,
				  const CqaProblem *problem)
{
	CqaScore count = CQA_SMALL(1);

	for (uint32 i = 0; i < problem->nblocks; i++)
		cqa_count_scale(arithmetic, &count,
						circuit->blocks[problem->blocks[i].origin].total_copies);
	return count;
}

double
cqa_share_of(CqaCircuit *circuit, CqaCond cond)
{
	double share = cond == CQA_TRUE ? 1 : 0;
	bool decided = CQA_NODE_OF(cond) == 0;

	for (int precision = CQA_LEAST_PRECISION; !decided; precision *= 4)
	{
		CqaSearch search;
		MemoryContext caller =
			begin_search(&search, (CqaArithmetic){CQA_COUNTING, precision});
		CqaProblem *problem = cqa_problem_load(circuit, NULL, 0, &cond, 1);
		CqaGoal goal = cqa_goal(problem, CQA_NO_SCORE, CQA_NO_SCORE);
		CqaScore whole = count_all_repairs(&search.arithmetic, circuit, problem);

		cqa_search_problem(&search, problem, NULL, &goal);
		decided = !goal.found ||
				  cqa_count_divide(&search.arithmetic, goal.best, whole, &share);
		end_search(&search, caller);
	}
	return share;
}

/* A sum has a value if it exceeds the one before and does not exceed this one. */
Size
cqa_sum_values(CqaCircuit *circuit, CqaSum *sum, Size limit, CqaTerm **values)
{
	CqaSearch search;
	MemoryContext caller =
		begin_search(&search, (CqaArithmetic){CQA_LISTING, .limit = limit});
	CqaProblem *problem =
		cqa_problem_load(circuit, &(CqaMultiple){CQA_SMALL(1), sum}, 1, NULL, 0);
	CqaGoal goal = cqa_goal(problem, CQA_NO_SCORE, CQA_NO_SCORE);
	CqaCond reached = CQA_TRUE;
	Size count;

	cqa_search_problem(&search, problem, NULL, &goal);
	Assert(goal.found);
	count = limit > 0 ? cqa_list_length(goal.best) : 0;
	*values = MemoryContextAllocHuge(caller, count * sizeof(CqaTerm));
	for (Size i = 0; i < count; i++)
	{
		CqaNumber value = cqa_list_value(goal.best, i);
		CqaCond passed =
			i + 1 < count ? cqa_sum_exceeds(circuit, sum, value) : CQA_FALSE;

		(*values)[i] = (CqaTerm){cqa_and(circuit, reached, cqa_not(passed)),
								 cqa_number_copy(value, caller)};
		reached = passed;
	}
	end_search(&search, caller);
	return count;
}
