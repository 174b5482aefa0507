/*
 * margin.c
 *	  Deciding a small condition on long sums without reading those.
 *
 * "This row is above the average" reads a few blocks of its own, and a sum over all of
 * them.  Suppose that the sum has been sighted with some value in one repair.  Whatever
 * the few blocks then choose instead, the sum stays within a margin of that value.  So
 * the condition can hold if it can with the sum at the worse end of the margin.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "solve/circuit.h"
#include "solve/margin.h"
#include "solve/problem.h"
#include "solve/repair.h"

/* A condition is small if it has so few nodes, with repeats, above its long sums. */
#define MAX_NODES 512
#define MAX_SUMS 4

/* The values of some long sums in one repair. */
typedef struct Sighting
{
	int count;
	CqaSum *sums[MAX_SUMS];
	CqaNumber values[MAX_SUMS];
} Sighting;

/* The first of the sums keeps so many. */
#define MAX_SIGHTINGS 4

typedef struct Survey
{
	CqaCircuit *circuit;
	int nnodes;
	int nblocks; /* with repeats */
	bool has_settled_threshold;
	Sighting sighting; /* the long sums */
} Survey;

/* CQA_TRUE or CQA_FALSE if that is known of the condition, and else the condition. */
static CqaCond
as_known(CqaCircuit *circuit, CqaCond cond)
{
	return *cqa_verdict_on(circuit, cond) < 0			 ? CQA_FALSE
		   : *cqa_verdict_on(circuit, cqa_not(cond)) < 0 ? CQA_TRUE
														 : cond;
}

static bool
has_long_terms(const CqaCircuit *circuit, const CqaSum *sum)
{
	return sum->terms != NULL && cqa_is_long(circuit, sum);
}

/* Returns "count" if it is not there. */
static int
position_of(const Sighting *sighting, const CqaSum *sum)
{
	int i = 0;

	while (i < sighting->count && sighting->sums[i] != sum)
		i++;
	return i;
}

/* Returns false if the condition is not small. */
static bool
survey_node(Survey *survey, uint32 number)
{
	const CqaGraphNode *node = &survey->circuit->nodes[number];
	Sighting *sighting = &survey->sighting;

	if (++survey->nnodes > MAX_NODES)
		return false;
	if (node->kind == CQA_GRAPH_POSITIVE &&
		CQA_NODE_OF(as_known(survey->circuit, CQA_COND_OF(number))) == 0)
		return survey->has_settled_threshold = true;
	if (node->kind == CQA_GRAPH_SUM && has_long_terms(survey->circuit, node->sum))
	{
		if (position_of(sighting, node->sum) < sighting->count)
			return true;
		if (sighting->count == MAX_SUMS)
			return false;
		sighting->sums[sighting->count++] = node->sum;
		return true;
	}
	survey->nblocks += node->kind == CQA_GRAPH_CHOICE;
	for (uint32 i = 0; i < node->ninputs; i++)
	{
		if (!survey_node(survey, cqa_graph_input(node, i)))
			return false;
	}
	return true;
}

static CqaSumNotes *
notes_on_first(const Survey *survey)
{
	CqaSum *first = survey->sighting.sums[0];

	for (int i = 1; i < survey->sighting.count; i++)
	{
		if (survey->sighting.sums[i]->node < first->node)
			first = survey->sighting.sums[i];
	}
	return cqa_notes_on(survey->circuit, first);
}

/* At least the weight of the terms that any one block bears on. */
static CqaNumber
greatest_influence(CqaCircuit *circuit, CqaSum *sum)
{
	CqaProblem *problem =
		cqa_problem_load(circuit, &(CqaMultiple){CQA_SMALL(1), sum}, 1, NULL, 0);
	CqaNumber all = cqa_weigh(problem->terms, problem->nterms, NULL);
	CqaNumber *weights = cqa_alloc0(problem->nnodes, sizeof(CqaNumber));
	CqaNumber greatest = CQA_SMALL(0);

	for (uint32 i = 0; i < problem->nterms; i++)
		weights[CQA_NODE_OF(problem->terms[i].cond)] = problem->terms[i].weight;
	for (uint32 node = problem->nnodes - 1; node >= problem->first_gate; node--)
	{
		const CqaGate *gate = cqa_gate(problem, node);
		CqaNumber own = cqa_less(all, weights[node]) ? all : weights[node];

		for (uint32 i = 0; i < gate->ninputs; i++)
		{
			CqaNumber *input = &weights[CQA_NODE_OF(gate->inputs[i].cond)];

			*input = cqa_plus(*input, own);
		}
		cqa_work(gate->ninputs);
	}
	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		CqaNumber own = CQA_SMALL(0);

		for (uint32 j = 0; j < problem->blocks[i].noptions; j++)
			own = cqa_plus(own, weights[problem->blocks[i].first + j]);
		greatest = cqa_less(greatest, own) ? own : greatest;
	}
	return greatest;
}

static CqaNumber
influence_on(CqaCircuit *circuit, CqaSum *sum)
{
	CqaSumNotes *notes = cqa_notes_on(circuit, sum);

	if (!cqa_has_score(notes->influence))
	{
		MemoryContext scratch = AllocSetContextCreate(
			CurrentMemoryContext, "cqa influence", ALLOCSET_DEFAULT_SIZES);
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		notes->influence =
			cqa_number_copy(greatest_influence(circuit, sum), circuit->context);
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(scratch);
	}
	return notes->influence;
}

static CqaCond bounded_cond(const Survey *survey, CqaCond cond, bool from_above);

/* Appends terms that bound the multiple of the sum from above, or from below. */
static void
add_bounded_terms(const Survey *survey, CqaNumber factor, CqaSum *sum, bool from_above,
				  CqaTerm *terms, Size *count)
{
	CqaCircuit *circuit = survey->circuit;

	if (has_long_terms(circuit, sum))
	{
		bool upwards = from_above == (cqa_number_sign(factor) > 0);
		CqaNumber margin = cqa_number_multiply(
			influence_on(circuit, sum),
			cqa_number(upwards ? survey->nblocks : -survey->nblocks));
		CqaNumber value = survey->sighting.values[position_of(&survey->sighting, sum)];

		terms[(*count)++] =
			(CqaTerm){CQA_TRUE, cqa_number_multiply(factor, cqa_plus(value, margin))};
		return;
	}
	terms[(*count)++] = (CqaTerm){CQA_TRUE, cqa_number_multiply(factor, sum->constant)};
	for (uint32 i = 0; i < circuit->nodes[sum->node].ninputs; i++)
	{
		CqaNumber weight = cqa_number_multiply(
			factor, sum->terms != NULL ? sum->terms[i].weight : sum->parts[i].factor);

		if (sum->terms == NULL)
			add_bounded_terms(survey, weight, sum->parts[i].sum, from_above, terms,
							  count);
		else
			terms[(*count)++] =
				(CqaTerm){bounded_cond(survey, sum->terms[i].cond,
									   from_above == (cqa_number_sign(weight) > 0)),
						  weight};
	}
}

/*
 * A condition without the long sums.  As long as those stay within their margins, it
 * follows from this one if "from_above", and otherwise implies it.
 */
static CqaCond
bounded_cond(const Survey *survey, CqaCond cond, bool from_above)
{
	CqaCircuit *circuit = survey->circuit;
	CqaGraphNode node = circuit->nodes[CQA_NODE_OF(cond)];
	CqaCond result = CQA_TRUE;
	CqaTerm *terms;
	Size count = 0;

	if (CQA_IS_NEGATED(cond))
		return cqa_not(bounded_cond(survey, cqa_not(cond), !from_above));
	if (node.kind == CQA_GRAPH_AND)
	{
		for (uint32 i = 0; i < node.ninputs && result != CQA_FALSE; i++)
			result = cqa_and(circuit, result,
							 bounded_cond(survey, node.inputs[i], from_above));
		return result;
	}
	if (node.kind != CQA_GRAPH_POSITIVE || as_known(circuit, cond) != cond)
		return as_known(circuit, cond);
	terms = palloc(survey->nnodes * sizeof(CqaTerm));
	add_bounded_terms(survey, CQA_SMALL(1), node.sum, from_above, terms, &count);
	result = cqa_sum_is_positive(circuit, cqa_sum(circuit, terms, count));
	pfree(terms);
	return result;
}

static bool
holds_by_margin(const Survey *survey, CqaCond cond)
{
	CqaCond stronger = bounded_cond(survey, cond, false);
	CqaScore score = CQA_NO_SCORE;

	return stronger == CQA_TRUE ||
		   (stronger != CQA_FALSE &&
			cqa_solve_question(survey->circuit,
							   &(CqaQuestion){.required = &stronger, .nrequired = 1},
							   &score, NULL));
}

/* Returns false if the sighting lacks one of the survey's sums. */
static bool
take_values(Survey *survey, const Sighting *from)
{
	for (int i = 0; i < survey->sighting.count; i++)
	{
		int position = position_of(from, survey->sighting.sums[i]);

		if (position == from->count)
			return false;
		survey->sighting.values[i] = from->values[position];
	}
	return true;
}

int
cqa_decide_by_margin(CqaCircuit *circuit, CqaCond cond)
{
	Survey survey = {circuit};
	ListCell *cell;

	if (!circuit->has_long_sum || !survey_node(&survey, CQA_NODE_OF(cond)))
		return 0;

	/* With no long sum left, the bounded condition is the same one. */
	if (survey.sighting.count == 0)
		return !survey.has_settled_threshold	? 0
			   : holds_by_margin(&survey, cond) ? 1
												: -1;
	foreach(cell, notes_on_first(&survey)->sightings)
	{
		if (take_values(&survey, lfirst(cell)) && holds_by_margin(&survey, cond))
			return 1;
	}
	return 0;
}

void
cqa_note_sighting(CqaCircuit *circuit, CqaCond cond, const CqaRepair *repair)
{
	Survey survey = {circuit};
	Sighting *sighting;
	CqaSumNotes *notes;
	MemoryContext caller;

	if (!survey_node(&survey, CQA_NODE_OF(cond)) || survey.sighting.count == 0)
		return;
	notes = notes_on_first(&survey);
	caller = MemoryContextSwitchTo(circuit->context);
	sighting = memcpy(palloc(sizeof(Sighting)), &survey.sighting, sizeof(Sighting));
	for (int i = 0; i < sighting->count; i++)
		sighting->values[i] = cqa_number_copy(
			cqa_sum_in(circuit, sighting->sums[i], repair), circuit->context);
	notes->sightings = list_truncate(lcons(sighting, notes->sightings), MAX_SIGHTINGS);
	MemoryContextSwitchTo(caller);
}
