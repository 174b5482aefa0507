/*
 * ranks.c
 *	  The order in which a chain of factors reads the inputs of a long gate.
 *
 * An elimination makes a tree: a variable's parent is the next one that its message
 * mentions.  A chain that follows the ranks enters and leaves each subtree once, so it
 * adds only two variables to any message.  Only the speed depends on this.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "solve/factors.h"

/* The options of a block that is one variable share the vertex of the first. */
static uint32
vertex_of(const CqaProblem *problem, uint32 node)
{
	const CqaProblemBlock *block;

	if (node == 0 || node >= problem->first_gate)
		return node;
	block = &problem->blocks[problem->options[node].block];
	return block->noptions <= CQA_MAX_BLOCK_DOMAIN ? block->first : node;
}

/* Ties a node to "count" inputs in one factor. */
static void
tie(const CqaProblem *problem, CqaModel *model, CqaArena *arena, uint32 node,
	const CqaTerm *inputs, uint32 count)
{
	CqaFactor factor = {cqa_arena_alloc(arena, (count + 1) * sizeof(uint32)), 1};

	factor.scope[0] = node;
	for (uint32 i = 0; i < count; i++)
	{
		uint32 place = 0;

		factor.scope[factor.nscope] = vertex_of(problem, CQA_NODE_OF(inputs[i].cond));
		while (factor.scope[place] != factor.scope[factor.nscope])
			place++;
		factor.nscope += place == factor.nscope;
	}
	model->factors[model->nfactors++] = factor;
	cqa_work(count + 1);
}

/*
 * A model without tables, with a variable for each node.  A long gate is tied to each
 * of its inputs alone, since its chain can read them in any order.
 */
static CqaModel
sketch(const CqaProblem *problem)
{
	CqaModel model = {cqa_alloc(problem->nnodes, sizeof(uint32)), problem->nnodes};
	CqaArena arena = {0};

	model.factors = cqa_alloc(problem->nnodes + problem->ninputs, sizeof(CqaFactor));
	for (uint32 node = 0; node < problem->nnodes; node++)
	{
		const CqaGate *gate =
			node >= problem->first_gate ? cqa_gate(problem, node) : NULL;

		model.domains[node] = 2;
		if (gate == NULL)
			tie(problem, &model, &arena, node, NULL, 0);
		else if (gate->ninputs <= CQA_SHORT_GATE)
			tie(problem, &model, &arena, node, gate->inputs, gate->ninputs);
		else
			for (uint32 i = 0; i < gate->ninputs; i++)
				tie(problem, &model, &arena, node, &gate->inputs[i], 1);
	}
	return model;
}

/* A node's place is that of its message.  Node 0 is the parent of the roots. */
static void
rank_by_tree(const CqaElimination *plan, uint32 *ranks, uint32 *parent_ranks)
{
	uint32 count = plan->nmessages;
	uint32 *places = cqa_alloc(count, sizeof(uint32));
	uint32 *parents = cqa_alloc0(count, sizeof(uint32));
	uint32 *sizes = cqa_alloc0(count, sizeof(uint32));
	uint32 *unused = cqa_alloc0(count, sizeof(uint32)); /* the next rank in a subtree */

	for (uint32 i = 0; i < count; i++)
		places[plan->messages[i]->variable] = i;
	for (uint32 i = 0; i < count; i++)
	{
		const CqaFactor *factor = &plan->messages[i]->factor;
		uint32 node = plan->messages[i]->variable;

		for (uint32 j = 0; j < factor->nscope; j++)
			if (parents[node] == 0 || places[factor->scope[j]] < places[parents[node]])
				parents[node] = factor->scope[j];
		if (node != 0)
			sizes[parents[node]] += ++sizes[node];
	}
	ranks[0] = count - 1;
	for (uint32 i = count; i-- > 0;)
	{
		uint32 node = plan->messages[i]->variable;

		if (node == 0)
			continue;
		unused[node] = unused[parents[node]];
		unused[parents[node]] += sizes[node];
		ranks[node] = unused[node] + sizes[node] - 1;
		parent_ranks[ranks[node]] = ranks[parents[node]];
	}
}

/* A knot that is too wide for any order keeps that of its nodes. */
uint32 *
cqa_rank_nodes(const CqaProblem *problem, uint32 **parent_ranks)
{
	uint32 *ranks = cqa_alloc(problem->nnodes, sizeof(uint32));
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa ranks",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	CqaElimination plan;
	CqaModel model;

	*parent_ranks = cqa_alloc(problem->nnodes, sizeof(uint32));
	for (uint32 node = 0; node < problem->nnodes; node++)
	{
		ranks[node] = node;
		(*parent_ranks)[node] = problem->nnodes - 1;
	}
	caller = MemoryContextSwitchTo(scratch);
	model = sketch(problem);
	if (cqa_plan_elimination(&model, NULL, CQA_MAX_SCOPE, false, &plan))
		rank_by_tree(&plan, ranks, *parent_ranks);
	for (uint32 node = 1; node < problem->first_gate; node++)
		ranks[node] = ranks[vertex_of(problem, node)];
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return ranks;
}
