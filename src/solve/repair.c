/*
 * repair.c
 *	  What is true in one repair, and which of its choices make it so.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "solve/graph.h"
#include "solve/repair.h"

#define ST_SORT sort_choices
#define ST_ELEMENT_TYPE CqaChoice
#define ST_COMPARE(a, b) (((a)->block > (b)->block) - ((a)->block < (b)->block))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_by_weight
#define ST_ELEMENT_TYPE CqaTerm
#define ST_COMPARE(a, b) cqa_number_compare((a)->weight, (b)->weight)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define NEARBY 3

#define REPAIR_SIZE(count) (offsetof(CqaRepair, choices) + (count) * sizeof(CqaChoice))

CqaRepair *
cqa_sample_repair(CqaCircuit *circuit, uint32 seed)
{
	CqaRepair *repair = palloc0(sizeof(CqaRepair));

	repair->identity = seed;
	return repair;
}

CqaRepair *
cqa_repair_create(CqaCircuit *circuit, Size capacity)
{
	CqaRepair *repair = cqa_alloc(REPAIR_SIZE(capacity), 1);

	repair->identity = ++circuit->last_identity;
	repair->count = 0;
	return repair;
}

void
cqa_repair_sort(CqaRepair *repair)
{
	sort_choices(repair->choices, repair->count);
}

CqaRepair *
cqa_repair_copy(const CqaRepair *repair, MemoryContext context)
{
	return memcpy(MemoryContextAllocHuge(context, REPAIR_SIZE(repair->count)), repair,
				  REPAIR_SIZE(repair->count));
}

/* Blocks are mostly asked for in order, so it starts where the last search ended. */
static uint32
choice_in(CqaCircuit *circuit, const CqaRepair *repair, uint32 block)
{
	const CqaChoice *choices = repair->choices;
	Size low = Min(circuit->last_place, repair->count);
	Size high = Min(low + NEARBY, repair->count);

	if (repair->identity > 0 && repair->identity <= PG_UINT32_MAX)
		return murmurhash32(murmurhash32(block) + (uint32) repair->identity) %
			   circuit->blocks[block].nchoices;
	if (low > 0 && choices[low - 1].block >= block)
		low = 0;
	if (high < repair->count && choices[high].block < block)
		high = repair->count;
	while (low < high)
	{
		Size middle = low + (high - low) / 2;

		if (choices[middle].block < block)
			low = middle + 1;
		else
			high = middle;
	}
	circuit->last_place = low;
	return low < repair->count && choices[low].block == block ? choices[low].choice : 0;
}

/* Makes the nodes forget their values, unless those are of this repair. */
static void
turn_to(CqaCircuit *circuit, const CqaRepair *repair)
{
	if (circuit->remembered == repair->identity)
		return;
	circuit->remembered = repair->identity;
	MemoryContextReset(circuit->values);
	if (++circuit->epoch != 0)
		return;
	for (uint32 i = 0; i < circuit->nnodes; i++)
		circuit->nodes[i].epoch = 0;
	circuit->epoch = 1;
}

/* For a condition whose node has been evaluated. */
static bool
is_true(const CqaCircuit *circuit, CqaCond cond)
{
	Assert(circuit->nodes[CQA_NODE_OF(cond)].epoch == circuit->epoch);
	return circuit->nodes[CQA_NODE_OF(cond)].truth != CQA_IS_NEGATED(cond);
}

/* Where a sum keeps its value in this repair, or NULL.  Many conditions may read it. */
static CqaNumber *
sampled_value(CqaCircuit *circuit, const CqaGraphNode *node)
{
	if (node->kind != CQA_GRAPH_SUM || node->sum->terms == NULL ||
		!cqa_is_long(circuit, node->sum) || circuit->remembered >= CQA_SAMPLES)
		return NULL;
	return &cqa_notes_on(circuit, node->sum)->sampled[circuit->remembered];
}

static bool
recall_sum(CqaCircuit *circuit, CqaGraphNode *node)
{
	const CqaNumber *sampled = sampled_value(circuit, node);

	if (sampled == NULL || !cqa_has_score(*sampled))
		return false;
	node->sum->value = *sampled;
	node->epoch = circuit->epoch;
	return true;
}

static void
add_up(CqaCircuit *circuit, const CqaGraphNode *node)
{
	MemoryContext caller = MemoryContextSwitchTo(circuit->values);
	CqaSum *sum = node->sum;
	CqaNumber value = cqa_number_copy(sum->constant, circuit->values);
	CqaNumber *sampled = sampled_value(circuit, node);

	for (uint32 i = 0; i < node->ninputs; i++)
	{
		if (sum->terms == NULL)
			value = cqa_plus(value, cqa_number_multiply(sum->parts[i].factor,
														sum->parts[i].sum->value));
		else if (is_true(circuit, sum->terms[i].cond))
			cqa_accumulate(&value, cqa_plus(value, sum->terms[i].weight));
	}
	sum->value = value;
	if (sampled != NULL)
		*sampled = cqa_number_copy(value, circuit->context);
	MemoryContextSwitchTo(caller);
}

/* An AND is left at its first false input, so later ones may stay without a value. */
static void
evaluate(CqaCircuit *circuit, uint32 root, const CqaRepair *repair)
{
	Size depth = 0;

	turn_to(circuit, repair);
	if (circuit->nodes[root].epoch != circuit->epoch)
		circuit->stack[depth++] = (CqaVisit){root, 0};
	while (depth > 0)
	{
		CqaVisit *visit = &circuit->stack[depth - 1];
		CqaGraphNode *node = &circuit->nodes[visit->node];

		cqa_work(1);
		if (visit->next == 0 && recall_sum(circuit, node))
		{
			depth--;
			continue;
		}
		if (visit->next < node->ninputs)
		{
			uint32 input = cqa_graph_input(node, visit->next);

			if (circuit->nodes[input].epoch != circuit->epoch)
			{
				CQA_RESERVE(circuit->stack, circuit->stack_capacity, depth + 1);
				circuit->stack[depth++] = (CqaVisit){input, 0};
				continue;
			}
			if (node->kind != CQA_GRAPH_AND ||
				is_true(circuit, node->inputs[visit->next]))
			{
				visit->next++;
				continue;
			}
		}
		if (node->kind == CQA_GRAPH_CHOICE)
			node->truth = choice_in(circuit, repair, node->block) ==
						  visit->node - circuit->blocks[node->block].first_node;
		else if (node->kind == CQA_GRAPH_AND)
			node->truth = visit->next == node->ninputs;
		else if (node->kind == CQA_GRAPH_POSITIVE)
			node->truth = cqa_number_sign(node->sum->value) > 0;
		else if (node->kind == CQA_GRAPH_SUM)
			add_up(circuit, node);
		node->epoch = circuit->epoch;
		depth--;
	}
}

bool
cqa_holds(CqaCircuit *circuit, CqaCond cond, const CqaRepair *repair)
{
	if (CQA_NODE_OF(cond) == 0)
		return cond == CQA_TRUE;
	evaluate(circuit, CQA_NODE_OF(cond), repair);
	return is_true(circuit, cond);
}

CqaNumber
cqa_sum_in(CqaCircuit *circuit, CqaSum *sum, const CqaRepair *repair)
{
	evaluate(circuit, sum->node, repair);
	return sum->value;
}

/* Adds a node to those in circuit->reached, whose values must be justified. */
static void
demand(CqaCircuit *circuit, uint32 node, uint32 *count)
{
	cqa_work(1);
	if (node == 0 || circuit->nodes[node].mark != 0)
		return;
	circuit->nodes[node].mark = 1;
	CQA_RESERVE(circuit->reached, circuit->reached_capacity, *count + 1);
	circuit->reached[(*count)++] = node;
}

/* A false input of an AND: one that is justified anyway, or else a simple one. */
static uint32
cheapest_false_input(CqaCircuit *circuit, const CqaGraphNode *node,
					 const CqaRepair *repair)
{
	uint32 best = 0;

	for (uint32 i = 0; i < node->ninputs; i++)
	{
		uint32 number = cqa_graph_input(node, i);
		const CqaGraphNode *input = &circuit->nodes[number];

		cqa_work(1);
		if (cqa_holds(circuit, node->inputs[i], repair))
			continue;
		if (input->mark != 0 || (input->kind == CQA_GRAPH_CHOICE &&
								 circuit->blocks[input->block].mark != 0))
			return number;
		if (best == 0 || input->ninputs < circuit->nodes[best].ninputs)
			best = number;
	}
	return best;
}

/*
 * A sum stays on its side of zero if enough of the terms that put it there keep
 * their values.  The lightest are left free for as long as the margin covers them.
 */
static void
demand_terms(CqaCircuit *circuit, const CqaGraphNode *node, const CqaRepair *repair,
			 uint32 *count)
{
	CqaMultiple side = {CQA_SMALL(node->truth ? 1 : -1), node->sum};
	CqaNumber margin = node->truth ? cqa_minus(node->sum->value, CQA_SMALL(1))
								   : cqa_number_negate(node->sum->value);
	CqaNumber constant;
	CqaTerm *terms;
	Size nterms = cqa_flatten_sums(circuit, &side, 1, &terms, &constant);

	nterms = cqa_normalise_terms(terms, nterms, &constant);
	sort_by_weight(terms, nterms);
	for (Size i = 0; i < nterms; i++)
	{
		if (!cqa_holds(circuit, terms[i].cond, repair))
			continue;
		if (cqa_less(margin, terms[i].weight))
			demand(circuit, CQA_NODE_OF(terms[i].cond), count);
		else
			margin = cqa_minus(margin, terms[i].weight);
	}
}

Size
cqa_justify(CqaCircuit *circuit, CqaCond cond, const CqaRepair *repair,
			CqaChoice **choices)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch =
		AllocSetContextCreate(caller, "cqa justification", ALLOCSET_DEFAULT_SIZES);
	uint32 count = 0;
	Size nchoices = 0;
	Size capacity = 0;

	*choices = NULL;
	CQA_RESERVE(*choices, capacity, 1);
	if (!cqa_holds(circuit, cond, repair))
		elog(ERROR, "cannot justify a condition that does not hold");
	MemoryContextSwitchTo(scratch);
	demand(circuit, CQA_NODE_OF(cond), &count);
	for (uint32 i = 0; i < count; i++)
	{
		const CqaGraphNode *node = &circuit->nodes[circuit->reached[i]];

		if (node->kind == CQA_GRAPH_POSITIVE)
			demand_terms(circuit, node, repair, &count);
		else if (node->kind == CQA_GRAPH_AND && !node->truth)
			demand(circuit, cheapest_false_input(circuit, node, repair), &count);
		else if (node->kind == CQA_GRAPH_AND)
			for (uint32 j = 0; j < node->ninputs; j++)
				demand(circuit, cqa_graph_input(node, j), &count);
		else if (circuit->blocks[node->block].mark == 0)
		{
			circuit->blocks[node->block].mark = 1;
			CQA_RESERVE(*choices, capacity, nchoices + 1);
			(*choices)[nchoices++] =
				(CqaChoice){node->block, choice_in(circuit, repair, node->block)};
		}
		MemoryContextReset(scratch);
	}
	cqa_graph_unmark(circuit, count);
	for (Size i = 0; i < nchoices; i++)
		circuit->blocks[(*choices)[i].block].mark = 0;
	sort_choices(*choices, nchoices);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return nchoices;
}
