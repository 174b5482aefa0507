/*
 * knots.c
 *	  Splitting a problem into parts that share no block.
 */
#include "postgres.h"

#include "solve/problem.h"

#define NO_KNOT PG_UINT32_MAX

/* The numbers of some things, knot by knot, and in their own order within a knot. */
typedef struct Grouping
{
	uint32 *starts; /* NULL if there are no things */
	uint32 *members;
} Grouping;

struct CqaKnots
{
	const CqaProblem *problem;
	uint32 count;
	Grouping blocks;
	Grouping gates;
	Grouping terms;
	Grouping required;
	Grouping pieces;
	CqaCond *renumbered;
};

/* Which nodes do the terms, the requirements and the pieces reach? */
static bool *
find_used(const CqaProblem *problem)
{
	bool *used = cqa_alloc0(problem->nnodes, sizeof(bool));

	for (uint32 i = 0; i < problem->nterms; i++)
		used[CQA_NODE_OF(problem->terms[i].cond)] = true;
	for (uint32 i = 0; i < problem->nrequired; i++)
		used[CQA_NODE_OF(problem->required[i])] = true;
	for (uint32 i = 0; i < problem->npieces; i++)
		used[CQA_NODE_OF(problem->pieces[i].cond)] = true;
	for (uint32 node = problem->nnodes - 1; node >= problem->first_gate; node--)
	{
		const CqaGate *gate = cqa_gate(problem, node);

		for (uint32 i = 0; used[node] && i < gate->ninputs; i++)
			used[CQA_NODE_OF(gate->inputs[i].cond)] = true;
	}
	return used;
}

/* Returns the knot of each node, or NO_KNOT for a gate that nothing reaches. */
static uint32 *
find_knots(const CqaProblem *problem, uint32 *count)
{
	bool *used = find_used(problem);
	uint32 *parents = cqa_alloc(problem->nblocks, sizeof(uint32));
	uint32 *homes = cqa_alloc(problem->nnodes, sizeof(uint32));

	/* At first a node's home is any block below it.  The least block roots a set. */
	for (uint32 i = 0; i < problem->nblocks; i++)
		parents[i] = i;
	for (uint32 node = 1; node < problem->first_gate; node++)
		homes[node] = problem->options[node].block;
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
	{
		const CqaGate *gate = cqa_gate(problem, node);
		uint32 root = NO_KNOT;

		for (uint32 i = 0; used[node] && i < gate->ninputs; i++)
		{
			uint32 other =
				cqa_find_root(parents, homes[CQA_NODE_OF(gate->inputs[i].cond)]);

			if (root != NO_KNOT)
				parents[Max(root, other)] = Min(root, other);
			root = Min(root, other);
		}
		homes[node] = root;
		cqa_work(gate->ninputs);
	}

	/* A parent precedes its child, so it has been given its knot by then. */
	*count = 0;
	for (uint32 i = 0; i < problem->nblocks; i++)
		parents[i] = parents[i] == i ? (*count)++ : parents[parents[i]];
	for (uint32 node = 1; node < problem->nnodes; node++)
		if (homes[node] != NO_KNOT)
			homes[node] = parents[homes[node]];
	pfree(parents);
	pfree(used);
	return homes;
}

static Grouping
group(const uint32 *keys, uint32 count, uint32 nknots)
{
	Grouping result = {0};

	if (count == 0)
		return result;
	result.starts = cqa_alloc0((Size) nknots + 2, sizeof(uint32));
	result.members = cqa_alloc(count, sizeof(uint32));
	for (uint32 i = 0; i < count; i++)
		if (keys[i] != NO_KNOT)
			result.starts[keys[i] + 2]++;
	for (uint32 i = 0; i < nknots; i++)
		result.starts[i + 2] += result.starts[i + 1];
	for (uint32 i = 0; i < count; i++)
		if (keys[i] != NO_KNOT)
			result.members[result.starts[keys[i] + 1]++] = i;
	cqa_work(count);
	return result;
}

static const uint32 *
members_of(const Grouping *grouping, uint32 knot, uint32 *count)
{
	*count = 0;
	if (grouping->starts == NULL)
		return NULL;
	*count = grouping->starts[knot + 1] - grouping->starts[knot];
	return grouping->members + grouping->starts[knot];
}

CqaKnots *
cqa_split_into_knots(const CqaProblem *problem, uint32 *count)
{
	uint32 *homes = find_knots(problem, count);
	CqaKnots *knots;
	uint32 *keys;

	if (*count < 2)
	{
		pfree(homes);
		return NULL;
	}
	knots = palloc(sizeof(CqaKnots));
	knots->problem = problem;
	knots->count = *count;
	keys = cqa_alloc(Max(Max(problem->nblocks, problem->nterms),
						 Max(problem->nrequired, problem->npieces)),
					 sizeof(uint32));
	for (uint32 i = 0; i < problem->nblocks; i++)
		keys[i] = homes[problem->blocks[i].first];
	knots->blocks = group(keys, problem->nblocks, *count);
	knots->gates = group(homes + problem->first_gate,
						 problem->nnodes - problem->first_gate, *count);
	for (uint32 i = 0; i < problem->nterms; i++)
		keys[i] = homes[CQA_NODE_OF(problem->terms[i].cond)];
	knots->terms = group(keys, problem->nterms, *count);
	for (uint32 i = 0; i < problem->nrequired; i++)
		keys[i] = homes[CQA_NODE_OF(problem->required[i])];
	knots->required = group(keys, problem->nrequired, *count);
	for (uint32 i = 0; i < problem->npieces; i++)
		keys[i] = homes[CQA_NODE_OF(problem->pieces[i].cond)];
	knots->pieces = group(keys, problem->npieces, *count);
	knots->renumbered = homes;
	pfree(keys);
	return knots;
}

uint32
cqa_largest_knot(const CqaKnots *knots)
{
	const uint32 *starts = knots->blocks.starts;
	uint32 best = 0;

	for (uint32 i = 1; i < knots->count; i++)
		if (starts[i + 1] - starts[i] > starts[best + 1] - starts[best])
			best = i;
	return best;
}

const uint32 *
cqa_knot_blocks(const CqaKnots *knots, uint32 knot, uint32 *count)
{
	return members_of(&knots->blocks, knot, count);
}

static void *
carve(char **space, Size count, Size size)
{
	void *result = *space;

	*space += MAXALIGN(count * size);
	return result;
}

/* Makes room in one allocation, because there can be millions of tiny knots. */
static CqaProblem *
allocate(const CqaProblem *shape)
{
	uint32 ngates = shape->nnodes - shape->first_gate;
	char *space =
		cqa_alloc(sizeof(CqaProblem) + shape->nblocks * sizeof(CqaProblemBlock) +
					  shape->first_gate * sizeof(CqaOption) + ngates * sizeof(CqaGate) +
					  (shape->nterms + shape->ninputs) * sizeof(CqaTerm) +
					  shape->nrequired * sizeof(CqaCond) +
					  shape->npieces * sizeof(CqaPiece) + 7 * MAXIMUM_ALIGNOF,
				  1);
	CqaProblem *result = carve(&space, 1, sizeof(CqaProblem));

	*result = *shape;
	result->blocks = carve(&space, shape->nblocks, sizeof(CqaProblemBlock));
	result->options = carve(&space, shape->first_gate, sizeof(CqaOption));
	result->gates = carve(&space, ngates, sizeof(CqaGate));
	result->terms = carve(&space, shape->nterms + shape->ninputs, sizeof(CqaTerm));
	result->required = carve(&space, shape->nrequired, sizeof(CqaCond));
	result->pieces = carve(&space, shape->npieces, sizeof(CqaPiece));
	return result;
}

CqaProblem *
cqa_knot_problem(CqaKnots *knots, uint32 knot)
{
	const CqaProblem *old = knots->problem;
	CqaCond *map = knots->renumbered;
	CqaProblem shape = {.first_gate = 1};
	uint32 ngates;
	const uint32 *blocks = members_of(&knots->blocks, knot, &shape.nblocks);
	const uint32 *gates = members_of(&knots->gates, knot, &ngates);
	const uint32 *terms = members_of(&knots->terms, knot, &shape.nterms);
	const uint32 *required = members_of(&knots->required, knot, &shape.nrequired);
	const uint32 *pieces = members_of(&knots->pieces, knot, &shape.npieces);
	CqaProblem *new;
	CqaTerm *inputs;
	uint32 node = 1;

	for (uint32 i = 0; i < shape.nblocks; i++)
		shape.first_gate += old->blocks[blocks[i]].noptions;
	for (uint32 i = 0; i < ngates; i++)
		shape.ninputs += old->gates[gates[i]].ninputs;
	shape.nnodes = shape.first_gate + ngates;
	new = allocate(&shape);
	cqa_work(cqa_problem_size(new));

	for (uint32 i = 0; i < shape.nblocks; i++)
	{
		const CqaProblemBlock *block = &old->blocks[blocks[i]];

		new->blocks[i] = (CqaProblemBlock){blocks[i], node, block->noptions};
		for (uint32 j = 0; j < block->noptions; j++)
		{
			new->options[node] =
				(CqaOption){i, j, old->options[block->first + j].copies};
			map[block->first + j] = CQA_COND_OF(node++);
		}
	}
	inputs = new->terms + shape.nterms;
	for (uint32 i = 0; i < ngates; i++)
	{
		const CqaGate *gate = &old->gates[gates[i]];

		new->gates[i] = *gate;
		new->gates[i].inputs = inputs;
		for (uint32 j = 0; j < gate->ninputs; j++)
			*inputs++ = (CqaTerm){cqa_map_cond(map, gate->inputs[j].cond),
								  gate->inputs[j].weight};
		map[old->first_gate + gates[i]] = CQA_COND_OF(node++);
	}
	for (uint32 i = 0; i < shape.nterms; i++)
		new->terms[i] = (CqaTerm){cqa_map_cond(map, old->terms[terms[i]].cond),
								  old->terms[terms[i]].weight};
	for (uint32 i = 0; i < shape.nrequired; i++)
		new->required[i] = cqa_map_cond(map, old->required[required[i]]);
	for (uint32 i = 0; i < shape.npieces; i++)
	{
		new->pieces[i] = old->pieces[pieces[i]];
		new->pieces[i].cond = cqa_map_cond(map, new->pieces[i].cond);
	}
	return new;
}
