/*
 * parts.c
 *	  Splitting a question into parts that share no block, before it is loaded.
 *
 * knots.c does the same for a problem, but the question may be too large to become one.
 */
#include "postgres.h"

#include "solve/circuit.h"
#include "solve/parts.h"

typedef struct Part
{
	CqaTerm *terms;
	Size nterms;
	Size terms_capacity;
	CqaCond *required;
	Size nrequired;
	Size required_capacity;
} Part;

Size
cqa_question_terms(CqaCircuit *circuit, const CqaQuestion *question, CqaTerm **terms,
				   CqaNumber *constant)
{
	Size count = cqa_flatten_sums(circuit, question->objective, question->nmultiples,
								  terms, constant);

	return cqa_normalise_terms(*terms, count, constant);
}

uint32
cqa_reach_question(CqaCircuit *circuit, const CqaQuestion *question,
				   const CqaTerm *terms, Size nterms)
{
	uint32 count = 0;

	for (Size i = 0; i < nterms; i++)
		count = cqa_graph_reach(circuit, CQA_NODE_OF(terms[i].cond), count);
	for (int i = 0; i < question->nrequired; i++)
		count = cqa_graph_reach(circuit, CQA_NODE_OF(question->required[i]), count);
	return count;
}

/* A node's mark becomes its place in the result, from 1.  Constants have place 0. */
static uint32 *
find_knots(CqaCircuit *circuit, uint32 nreached)
{
	uint32 *parents = cqa_alloc0((Size) nreached + 1, sizeof(uint32));

	for (uint32 place = 1; place <= nreached; place++)
	{
		CqaGraphNode *node = &circuit->nodes[circuit->reached[place - 1]];

		parents[place] = node->mark = place;
		if (node->kind == CQA_GRAPH_CHOICE)
		{
			CqaGraphBlock *block = &circuit->blocks[node->block];

			block->mark = parents[place] = block->mark != 0 ? block->mark : place;
		}
		for (uint32 i = 0; i < node->ninputs; i++)
		{
			const CqaGraphNode *input = &circuit->nodes[cqa_graph_input(node, i)];

			/* A sum without terms is a constant, which may be shared. */
			if (input->kind != CQA_GRAPH_SUM || input->sum->length > 0)
				parents[cqa_find_root(parents, input->mark)] = place;
		}
		cqa_work(node->ninputs + 1);
	}
	for (uint32 i = 0; i < nreached; i++)
	{
		if (circuit->nodes[circuit->reached[i]].kind == CQA_GRAPH_CHOICE)
			circuit->blocks[circuit->nodes[circuit->reached[i]].block].mark = 0;
	}
	return parents;
}

static uint32
knot_of(const CqaCircuit *circuit, uint32 *parents, CqaCond cond)
{
	return cqa_find_root(parents, circuit->nodes[CQA_NODE_OF(cond)].mark);
}

static void
add_term(Part *part, CqaTerm term)
{
	CQA_RESERVE(part->terms, part->terms_capacity, part->nterms + 1);
	part->terms[part->nterms++] = term;
}

static CqaQuestion *
question_of(CqaCircuit *circuit, const Part *part)
{
	CqaQuestion *question = palloc(sizeof(CqaQuestion));
	CqaMultiple *objective = palloc(sizeof(CqaMultiple));

	if (part->nterms > 0)
		*objective =
			(CqaMultiple){CQA_SMALL(1), cqa_sum(circuit, part->terms, part->nterms)};
	*question = (CqaQuestion){objective, part->nterms > 0, part->required,
							  (int) part->nrequired};
	return question;
}

List *
cqa_split_question(CqaCircuit *circuit, const CqaQuestion *question, List *conds)
{
	CqaTerm *terms;
	CqaNumber constant;
	Size nterms = cqa_question_terms(circuit, question, &terms, &constant);
	uint32 nreached = cqa_reach_question(circuit, question, terms, nterms);
	uint32 *parents = find_knots(circuit, nreached);
	uint32 *numbers = cqa_alloc0((Size) nreached + 1, sizeof(uint32)); /* by knot */
	Part *parts = cqa_alloc0(list_length(conds) + 1, sizeof(Part));
	uint32 nparts = 1;
	List *questions = NIL;
	ListCell *cell;

	foreach(cell, conds)
	{
		uint32 knot = knot_of(circuit, parents, (CqaCond) lfirst_int(cell));

		if (numbers[knot] == 0)
			numbers[knot] = nparts++;
	}
	if (cqa_number_sign(constant) != 0)
		add_term(&parts[0], (CqaTerm){CQA_TRUE, constant});
	for (Size i = 0; i < nterms; i++)
		add_term(&parts[numbers[knot_of(circuit, parents, terms[i].cond)]], terms[i]);
	for (int i = 0; i < question->nrequired; i++)
	{
		Part *part = &parts[numbers[knot_of(circuit, parents, question->required[i])]];

		CQA_RESERVE(part->required, part->required_capacity, part->nrequired + 1);
		part->required[part->nrequired++] = question->required[i];
	}
	cqa_graph_unmark(circuit, nreached);
	for (uint32 i = 0; i < nparts; i++)
		questions = lappend(questions, question_of(circuit, &parts[i]));
	return questions;
}

void
cqa_forget_parts(CqaCircuit *circuit, List *parts)
{
	ListCell *cell;

	foreach(cell, parts)
	{
		const CqaQuestion *part = lfirst(cell);
		CqaSum *sum = part->nmultiples > 0 ? part->objective->sum : NULL;

		if (sum == NULL)
			continue;
		for (uint32 i = 0; i < circuit->nodes[sum->node].ninputs; i++)
			cqa_number_free(sum->terms[i].weight);
		circuit->nodes[sum->node].ninputs = 0;
		pfree(sum->terms);
		sum->terms = NULL;
	}
}

CqaRepair *
cqa_join_repairs(CqaCircuit *circuit, List *repairs)
{
	Size count = 0;
	CqaRepair *joined;
	ListCell *cell;

	foreach(cell, repairs)
		count += ((const CqaRepair *) lfirst(cell))->count;
	joined = cqa_repair_create(circuit, count);
	foreach(cell, repairs)
	{
		const CqaRepair *repair = lfirst(cell);

		memcpy(joined->choices + joined->count, repair->choices,
			   repair->count * sizeof(CqaChoice));
		joined->count += repair->count;
	}
	cqa_repair_sort(joined);
	return joined;
}
