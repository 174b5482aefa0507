/*
 * problem.c
 *	  Copying a question out of a circuit, and evaluating its solutions.
 */
#include "postgres.h"

#include "solve/problem.h"

/* While a problem is loaded, the mark of a circuit's node is its node there. */
static CqaCond
loaded_cond(const CqaCircuit *circuit, CqaCond cond)
{
	return CQA_COND_OF(circuit->nodes[CQA_NODE_OF(cond)].mark) | (cond & 1);
}

/* Lists the blocks that were reached, and counts their options. */
static void
load_blocks(CqaCircuit *circuit, uint32 nreached, CqaProblem *problem)
{
	problem->blocks = cqa_alloc(nreached, sizeof(CqaProblemBlock));
	for (uint32 i = 0; i < nreached; i++)
	{
		const CqaGraphNode *node = &circuit->nodes[circuit->reached[i]];
		CqaGraphBlock *block;

		if (node->kind != CQA_GRAPH_CHOICE)
			continue;
		block = &circuit->blocks[node->block];
		if (block->mark == 0)
		{
			problem->blocks[problem->nblocks] =
				(CqaProblemBlock){.origin = node->block, .noptions = 1};
			block->mark = ++problem->nblocks;
		}
		if (problem->blocks[block->mark - 1].noptions < block->nchoices)
			problem->blocks[block->mark - 1].noptions++;
	}
	problem->first_gate = 1;
	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		problem->blocks[i].first = problem->first_gate;
		problem->first_gate += problem->blocks[i].noptions;
	}
}

/* Gives each choice that was reached an option, and the rest of its block the last. */
static void
load_options(CqaCircuit *circuit, uint32 nreached, CqaProblem *problem)
{
	uint32 *filled = cqa_alloc0(problem->nblocks, sizeof(uint32));

	problem->options = cqa_alloc(problem->first_gate, sizeof(CqaOption));
	for (uint32 i = 0; i < nreached; i++)
	{
		CqaGraphNode *node = &circuit->nodes[circuit->reached[i]];
		const CqaGraphBlock *block;
		uint32 choice;

		if (node->kind != CQA_GRAPH_CHOICE)
			continue;
		block = &circuit->blocks[node->block];
		choice = circuit->reached[i] - block->first_node;
		node->mark = problem->blocks[block->mark - 1].first + filled[block->mark - 1]++;
		problem->options[node->mark] = (CqaOption){
			block->mark - 1, choice, block->copies != NULL ? block->copies[choice] : 1};
	}
	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		CqaGraphBlock *block = &circuit->blocks[problem->blocks[i].origin];
		CqaOption *options = &problem->options[problem->blocks[i].first];
		CqaOption rest = {i, block->nchoices == 2 ? 1 : 0, block->total_copies};

		block->mark = 0;
		if (filled[i] == block->nchoices)
			continue;
		while (block->nchoices > 2 &&
			   circuit->nodes[block->first_node + rest.origin].mark != 0)
			rest.origin++;
		for (uint32 j = 0; j < filled[i]; j++)
			rest.copies -= options[j].copies;
		options[filled[i]] = rest;
	}
	pfree(filled);
}

static uint32
load_terms(CqaCircuit *circuit, const CqaMultiple *multiples, int nmultiples,
		   CqaTerm **terms, CqaNumber *constant)
{
	Size count = cqa_flatten_sums(circuit, multiples, nmultiples, terms, constant);

	for (Size i = 0; i < count; i++)
		(*terms)[i].cond = loaded_cond(circuit, (*terms)[i].cond);
	return cqa_normalise_terms(*terms, count, constant);
}

/*
 * Its terms may settle a threshold that the bounds of its parts left open, since they
 * cancel.  The node remembers that, and then has no inputs.
 */
static CqaGate
load_threshold(CqaCircuit *circuit, CqaGraphNode *node)
{
	CqaGate gate = {.is_threshold = true};
	const CqaRung *rung = node->sum->rung;
	CqaNumber constant;

	if (rung != NULL && rung->pretence != 0)
	{
		gate.need = CQA_SMALL((rung->pretence > 0) == CQA_IS_NEGATED(rung->cond));
		return gate;
	}
	if (node->can_hold[0] >= 0 && node->can_hold[1] >= 0)
	{
		gate.ninputs = load_terms(circuit, &(CqaMultiple){CQA_SMALL(1), node->sum}, 1,
								  &gate.inputs, &constant);
		gate.need = cqa_minus(CQA_SMALL(1), constant);
		if (!cqa_less(CQA_SMALL(0), gate.need))
			node->can_hold[1] = -1;
		else if (cqa_less(cqa_weigh(gate.inputs, gate.ninputs, NULL), gate.need))
			node->can_hold[0] = -1;
		else
			return gate;
		pfree(gate.inputs);
	}
	return (CqaGate){.is_threshold = true, .need = CQA_SMALL(node->can_hold[0] < 0)};
}

static CqaGate
load_conjunction(CqaCircuit *circuit, const CqaGraphNode *node, CqaArena *arena)
{
	CqaGate gate = {0};

	gate.ninputs = node->ninputs;
	gate.need = CQA_SMALL(gate.ninputs);
	gate.inputs = cqa_arena_alloc(arena, gate.ninputs * sizeof(CqaTerm));
	for (uint32 i = 0; i < gate.ninputs; i++)
		gate.inputs[i] = (CqaTerm){loaded_cond(circuit, node->inputs[i]), CQA_SMALL(1)};
	cqa_work(gate.ninputs);
	return gate;
}

CqaProblem *
cqa_problem_load(CqaCircuit *circuit, const CqaMultiple *objective, int nmultiples,
				 const CqaCond *required, int nrequired)
{
	CqaProblem *problem = palloc0(sizeof(CqaProblem));
	CqaArena arena = {0};
	uint32 nreached = 0;
	uint32 ngates = 0;

	for (int i = 0; i < nmultiples; i++)
		nreached = cqa_graph_reach(circuit, objective[i].sum->node, nreached);
	for (int i = 0; i < nrequired; i++)
		nreached = cqa_graph_reach(circuit, CQA_NODE_OF(required[i]), nreached);
	load_blocks(circuit, nreached, problem);
	load_options(circuit, nreached, problem);

	for (uint32 i = 0; i < nreached; i++)
		ngates += circuit->nodes[circuit->reached[i]].kind != CQA_GRAPH_CHOICE;
	problem->gates = cqa_alloc(ngates, sizeof(CqaGate));
	problem->nnodes = problem->first_gate;
	for (uint32 i = 0; i < nreached; i++)
	{
		CqaGraphNode *node = &circuit->nodes[circuit->reached[i]];
		CqaGate *gate = &problem->gates[problem->nnodes - problem->first_gate];

		if (node->kind == CQA_GRAPH_CHOICE || node->kind == CQA_GRAPH_SUM)
			continue;
		*gate = node->kind == CQA_GRAPH_POSITIVE
					? load_threshold(circuit, node)
					: load_conjunction(circuit, node, &arena);
		problem->ninputs += gate->ninputs;
		node->mark = problem->nnodes++;
	}
	problem->nterms =
		load_terms(circuit, objective, nmultiples, &problem->terms, &problem->constant);
	problem->required = palloc(nrequired * sizeof(CqaCond));
	for (int i = 0; i < nrequired; i++)
		if (required[i] != CQA_TRUE)
			problem->required[problem->nrequired++] = loaded_cond(circuit, required[i]);
	cqa_graph_unmark(circuit, nreached);
	return problem;
}

bool
cqa_problem_is_small(const CqaProblem *problem, Size steps)
{
	uint64 needed = cqa_problem_size(problem);

	for (uint32 i = 0; i < problem->nblocks && needed <= steps; i++)
		needed *= problem->blocks[i].noptions;
	return needed <= steps;
}

bool
cqa_next_solution(const CqaProblem *problem, uint32 *solution)
{
	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		if (++solution[i] < problem->blocks[i].noptions)
			return true;
		solution[i] = 0;
	}
	return false;
}

CqaNumber
cqa_weigh(const CqaTerm *terms, uint32 count, const bool *truth)
{
	CqaNumber total = CQA_SMALL(0);

	for (uint32 i = 0; i < count; i++)
		if (truth == NULL || cqa_is_true(truth, terms[i].cond))
			cqa_accumulate(&total, cqa_plus(total, terms[i].weight));
	return total;
}

static bool
gate_holds(const CqaGate *gate, const bool *truth)
{
	if (gate->is_threshold)
		return !cqa_less(cqa_weigh(gate->inputs, gate->ninputs, truth), gate->need);
	for (uint32 i = 0; i < gate->ninputs; i++)
		if (!cqa_is_true(truth, gate->inputs[i].cond))
			return false;
	return true;
}

CqaScore
cqa_score_solution(CqaArithmetic *arithmetic, const CqaProblem *problem,
				   const uint32 *solution, const CqaCond *forced, bool *truth)
{
	CqaScore score = CQA_SMALL(1);

	cqa_work(cqa_problem_size(problem));
	memset(truth, 0, problem->first_gate);
	for (uint32 i = 0; i < problem->nblocks; i++)
		truth[problem->blocks[i].first + solution[i]] = true;
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
		truth[node] = forced != NULL && CQA_NODE_OF(forced[node]) == 0
						  ? forced[node] == CQA_TRUE
						  : gate_holds(cqa_gate(problem, node), truth);
	for (uint32 i = 0; i < problem->nrequired; i++)
		if (!cqa_is_true(truth, problem->required[i]))
			return CQA_NO_SCORE;
	if (!cqa_is_counting(arithmetic))
		return cqa_score_of(
			arithmetic, cqa_plus(problem->constant,
								 cqa_weigh(problem->terms, problem->nterms, truth)));
	for (uint32 i = 0; i < problem->nblocks; i++)
		cqa_count_scale(
			arithmetic, &score,
			problem->options[problem->blocks[i].first + solution[i]].copies);
	return score;
}

/* A gate fails if its false inputs outweigh what it can spare. */
CqaGate
cqa_requirement(const CqaProblem *problem, CqaCond cond)
{
	const CqaGate *gate = cqa_gate(problem, CQA_NODE_OF(cond));
	CqaGate result = {
		.ninputs = gate->ninputs, .is_threshold = true, .need = gate->need};

	result.inputs = cqa_alloc(gate->ninputs, sizeof(CqaTerm));
	for (uint32 i = 0; i < gate->ninputs; i++)
		result.inputs[i] =
			(CqaTerm){gate->inputs[i].cond ^ (cond & 1), gate->inputs[i].weight};
	if (CQA_IS_NEGATED(cond))
		result.need = cqa_minus(cqa_weigh(gate->inputs, gate->ninputs, NULL),
								cqa_minus(gate->need, CQA_SMALL(1)));
	return result;
}

void
cqa_lift_solution(const CqaProblem *problem, const uint32 *solution, uint32 *outer)
{
	for (uint32 i = 0; i < problem->nblocks; i++)
		outer[problem->blocks[i].origin] =
			problem->options[problem->blocks[i].first + solution[i]].origin;
}
