/*
 * clauses.c
 *	  Handing the requirements of a problem without thresholds to CaDiCaL.
 *
 * Node n is variable n.  A block gets one more variable for each option, which says
 * that the option or an earlier one is taken, so that "at most one" needs few clauses.
 */
#include "postgres.h"

#include "solve/solver.h"
#include "solve/strategy.h"

typedef struct Formula
{
	int *literals;
	Size count;
	Size capacity;
} Formula;

static void
add(Formula *formula, int literal)
{
	cqa_work(1);
	CQA_RESERVE(formula->literals, formula->capacity, formula->count + 1);
	formula->literals[formula->count++] = literal;
}

static void
add_implication(Formula *formula, int premise, int conclusion)
{
	add(formula, -premise);
	add(formula, conclusion);
	add(formula, 0);
}

static int
literal_of(CqaCond cond)
{
	return CQA_IS_NEGATED(cond) ? -(int) CQA_NODE_OF(cond) : (int) CQA_NODE_OF(cond);
}

static void
add_block(Formula *formula, const CqaProblemBlock *block, int *nvariables)
{
	int first = (int) block->first;
	int end = first + (int) block->noptions;
	int earlier = first;

	for (int option = first; option < end; option++)
		add(formula, option);
	add(formula, 0);
	for (int option = first + 1; option < end; option++)
	{
		add_implication(formula, earlier, -option);
		if (option + 1 == end)
			break;
		add_implication(formula, earlier, ++*nvariables);
		add_implication(formula, option, *nvariables);
		earlier = *nvariables;
	}
}

static void
add_gate(Formula *formula, int node, const CqaGate *gate)
{
	Assert(!gate->is_threshold);
	for (uint32 i = 0; i < gate->ninputs; i++)
		add_implication(formula, node, literal_of(gate->inputs[i].cond));
	for (uint32 i = 0; i < gate->ninputs; i++)
		add(formula, -literal_of(gate->inputs[i].cond));
	add(formula, node);
	add(formula, 0);
}

bool
cqa_satisfy(const CqaProblem *problem, uint32 *solution)
{
	Formula formula = {0};
	int nvariables = (int) problem->nnodes - 1;
	bool *model;

	/* With these first, the solver drops at once the clauses that they satisfy. */
	for (uint32 i = 0; i < problem->nrequired; i++)
	{
		add(&formula, literal_of(problem->required[i]));
		add(&formula, 0);
	}

	for (uint32 i = 0; i < problem->nblocks; i++)
		add_block(&formula, &problem->blocks[i], &nvariables);
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
		add_gate(&formula, (int) node, cqa_gate(problem, node));
	model = cqa_alloc((Size) nvariables + 1, sizeof(bool));
	if (!cqa_solve(formula.literals, formula.count, nvariables, model))
		return false;
	for (uint32 node = 1; node < problem->first_gate; node++)
	{
		uint32 block = problem->options[node].block;

		if (model[node])
			solution[block] = node - problem->blocks[block].first;
	}
	return true;
}
