/*
 * sum.c
 *	  Sums of terms, their outer bounds, and conditions on them.
 */
#include "postgres.h"

#include "nodes/pg_list.h"

#include "solve/circuit.h"
#include "solve/graph.h"

#define ST_SORT sort_few_terms
#define ST_ELEMENT_TYPE CqaTerm
#define ST_COMPARE(a, b) ((int) CQA_NODE_OF((a)->cond) - (int) CQA_NODE_OF((b)->cond))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* So many terms are sorted by the digits of their nodes. */
#define MANY_TERMS 512
#define DIGIT_BITS 8

/* They need no sorting if a table of all their nodes is no larger than this. */
#define NODES_PER_TERM 4

static inline uint32
digit_of(CqaTerm term, int shift)
{
	return (CQA_NODE_OF(term.cond) >> shift) & ((1 << DIGIT_BITS) - 1);
}

static void
sort_by_digit(const CqaTerm *terms, Size count, int shift, CqaTerm *sorted)
{
	Size starts[(1 << DIGIT_BITS) + 1] = {0};

	for (Size i = 0; i < count; i++)
		starts[digit_of(terms[i], shift) + 1]++;
	for (int digit = 0; digit < 1 << DIGIT_BITS; digit++)
		starts[digit + 1] += starts[digit];
	for (Size i = 0; i < count; i++)
		sorted[starts[digit_of(terms[i], shift)]++] = terms[i];
	cqa_work(count);
}

static void
sort_terms(CqaTerm *terms, Size count)
{
	bool is_sorted = true;
	uint32 bits = 0;
	CqaTerm *spare;
	CqaTerm *from = terms;

	if (count < MANY_TERMS)
	{
		sort_few_terms(terms, count);
		return;
	}
	for (Size i = 0; i < count; i++)
	{
		is_sorted &=
			i == 0 || CQA_NODE_OF(terms[i - 1].cond) <= CQA_NODE_OF(terms[i].cond);
		bits |= CQA_NODE_OF(terms[i].cond);
	}
	if (is_sorted)
		return;
	spare = cqa_alloc(count, sizeof(CqaTerm));
	for (int shift = 0; bits != 0; shift += DIGIT_BITS, bits >>= DIGIT_BITS)
	{
		CqaTerm *to = from == terms ? spare : terms;

		sort_by_digit(from, count, shift, to);
		from = to;
	}
	if (from != terms)
		memcpy(terms, from, count * sizeof(CqaTerm));
	pfree(spare);
}

/* Adds a term to the weight of its node.  w * NOT c is w - w * c. */
static inline void
add_term(CqaTerm term, CqaNumber *weight, CqaNumber *shift)
{
	if (CQA_IS_NEGATED(term.cond))
	{
		cqa_accumulate(shift, cqa_plus(*shift, term.weight));
		cqa_accumulate(weight, cqa_minus(*weight, term.weight));
	}
	else
		cqa_accumulate(weight, cqa_plus(*weight, term.weight));
}

static Size
merge_by_sorting(CqaTerm *terms, Size count, CqaNumber *shift)
{
	Size kept = 0;

	sort_terms(terms, count);
	for (Size i = 0; i < count;)
	{
		uint32 node = CQA_NODE_OF(terms[i].cond);
		CqaNumber weight = CQA_SMALL(0);

		for (; i < count && CQA_NODE_OF(terms[i].cond) == node; i++)
		{
			cqa_work(1);
			add_term(terms[i], &weight, shift);
		}
		if (node != 0 && weight.word != 0)
			terms[kept++] = (CqaTerm){CQA_COND_OF(node), weight};
	}
	return kept;
}

static Size
merge_in_table(CqaTerm *terms, Size count, uint32 last_node, CqaNumber *shift)
{
	CqaNumber *weights = cqa_alloc0((Size) last_node + 1, sizeof(CqaNumber));
	Size kept = 0;

	for (Size i = 0; i < count; i++)
	{
		cqa_work(1);
		add_term(terms[i], &weights[CQA_NODE_OF(terms[i].cond)], shift);
	}
	for (uint32 node = 1; node <= last_node; node++)
	{
		if (weights[node].word != 0)
			terms[kept++] = (CqaTerm){CQA_COND_OF(node), weights[node]};
	}
	pfree(weights);
	return kept;
}

/*
 * Leaves one term for each node, neither negated nor of weight zero, in the order of
 * the nodes.  The constant's intermediate values are freed.
 */
static Size
merge_terms(CqaTerm *terms, Size count, CqaNumber *constant)
{
	CqaNumber shift = CQA_SMALL(0);
	uint32 last_node = 0;
	Size kept;

	for (Size i = 0; i < count && count >= MANY_TERMS; i++)
		last_node = Max(last_node, CQA_NODE_OF(terms[i].cond));
	kept = count >= MANY_TERMS && last_node <= NODES_PER_TERM * count
			   ? merge_in_table(terms, count, last_node, &shift)
			   : merge_by_sorting(terms, count, &shift);
	*constant = cqa_plus(*constant, shift);
	return kept;
}

Size
cqa_normalise_terms(CqaTerm *terms, Size count, CqaNumber *constant)
{
	CqaNumber shift = CQA_SMALL(0);

	count = merge_terms(terms, count, constant);
	for (Size i = 0; i < count; i++)
	{
		if (!cqa_less(terms[i].weight, CQA_SMALL(0)))
			continue;
		cqa_accumulate(&shift, cqa_plus(shift, terms[i].weight));
		cqa_accumulate(&terms[i].weight, cqa_minus(CQA_SMALL(0), terms[i].weight));
		terms[i].cond = cqa_not(terms[i].cond);
	}
	*constant = cqa_plus(*constant, shift);
	return count;
}

/* Of the terms on the choices of one block, at most one counts. */
static void
bound_terms(const CqaCircuit *circuit, CqaSum *sum, Size count)
{
	sum->low = cqa_number_copy(sum->constant, CurrentMemoryContext);
	sum->high = cqa_number_copy(sum->constant, CurrentMemoryContext);
	for (Size i = 0, end; i < count; i = end)
	{
		const CqaGraphNode *node = &circuit->nodes[CQA_NODE_OF(sum->terms[i].cond)];
		const CqaGraphBlock *block =
			node->kind == CQA_GRAPH_CHOICE ? &circuit->blocks[node->block] : NULL;
		bool large = block != NULL && block->nchoices > 2;
		CqaNumber least = sum->terms[i].weight;
		CqaNumber most = least;

		for (end = i + 1;
			 large && end < count &&
			 CQA_NODE_OF(sum->terms[end].cond) < block->first_node + block->nchoices;
			 end++)
		{
			CqaNumber weight = sum->terms[end].weight;

			least = cqa_less(weight, least) ? weight : least;
			most = cqa_less(most, weight) ? weight : most;
		}
		if ((large && end - i == block->nchoices) || cqa_less(least, CQA_SMALL(0)))
			cqa_accumulate(&sum->low, cqa_plus(sum->low, least));
		if ((large && end - i == block->nchoices) || cqa_less(CQA_SMALL(0), most))
			cqa_accumulate(&sum->high, cqa_plus(sum->high, most));
		cqa_work(end - i);
	}
}

static CqaSum *
new_sum(CqaCircuit *circuit, Size ninputs)
{
	CqaSum *sum = cqa_arena_alloc(&circuit->arena, sizeof(CqaSum));
	CqaGraphNode node = {.kind = CQA_GRAPH_SUM, .ninputs = ninputs, .sum = sum};

	*sum = (CqaSum){.node = cqa_graph_add(circuit, node)};
	return sum;
}

CqaSum *
cqa_sum(CqaCircuit *circuit, const CqaTerm *terms, Size count)
{
	MemoryContext caller = MemoryContextSwitchTo(circuit->context);
	CqaTerm *copy = cqa_alloc(count + 1, sizeof(CqaTerm));
	CqaNumber constant = CQA_SMALL(0);
	CqaSum *sum;

	if (count > 0)
		memcpy(copy, terms, count * sizeof(CqaTerm));
	count = merge_terms(copy, count, &constant);
	sum = new_sum(circuit, count);
	sum->constant = constant;
	sum->length = (uint32) count;
	circuit->has_long_sum |= cqa_is_long(circuit, sum);
	sum->terms = repalloc_huge(copy, (count + 1) * sizeof(CqaTerm));
	bound_terms(circuit, sum, count);
	MemoryContextSwitchTo(caller);
	return sum;
}

CqaSum *
cqa_sum_combine(CqaCircuit *circuit, CqaNumber a, CqaSum *x, CqaNumber b, CqaSum *y)
{
	MemoryContext caller = MemoryContextSwitchTo(circuit->context);
	CqaSum *sum = new_sum(circuit, 2);

	sum->length =
		(uint32) Min((uint64) x->length + (y != x ? y->length : 0), PG_UINT32_MAX);
	sum->parts[0] = (CqaMultiple){cqa_number_copy(a, circuit->context), x};
	sum->parts[1] = (CqaMultiple){cqa_number_copy(b, circuit->context), y};
	for (int i = 0; i < 2; i++)
	{
		CqaNumber factor = sum->parts[i].factor;
		const CqaSum *part = sum->parts[i].sum;
		bool reversed = cqa_number_sign(factor) < 0;
		CqaNumber low = cqa_number_multiply(factor, reversed ? part->high : part->low);
		CqaNumber high = cqa_number_multiply(factor, reversed ? part->low : part->high);

		cqa_accumulate(&sum->low, cqa_plus(sum->low, low));
		cqa_accumulate(&sum->high, cqa_plus(sum->high, high));
		cqa_number_free(low);
		cqa_number_free(high);
	}
	MemoryContextSwitchTo(caller);
	return sum;
}

void
cqa_sum_outer_bounds(CqaCircuit *circuit, CqaSum *sum, CqaNumber *low, CqaNumber *high)
{
	*low = sum->low;
	*high = sum->high;
}

CqaCond
cqa_sum_is_positive(CqaCircuit *circuit, CqaSum *sum)
{
	CqaGraphNode node = {.kind = CQA_GRAPH_POSITIVE, .ninputs = 1, .sum = sum};

	if (cqa_number_sign(sum->low) > 0)
		return CQA_TRUE;
	if (cqa_number_sign(sum->high) <= 0)
		return CQA_FALSE;
	if (sum->positive == CQA_FALSE)
		sum->positive = CQA_COND_OF(cqa_graph_add(circuit, node));
	return sum->positive;
}

CqaCond
cqa_sum_exceeds(CqaCircuit *circuit, CqaSum *sum, CqaNumber bound)
{
	return cqa_quotient_exceeds(circuit, sum, NULL, bound, CQA_SMALL(1), false);
}

CqaSumNotes *
cqa_notes_on(CqaCircuit *circuit, CqaSum *sum)
{
	if (sum->notes == NULL)
	{
		sum->notes = MemoryContextAllocZero(circuit->context, sizeof(CqaSumNotes));
		for (int seed = 0; seed < CQA_SAMPLES; seed++)
			sum->notes->sampled[seed] = CQA_NO_SCORE;
		sum->notes->influence = CQA_NO_SCORE;
	}
	return sum->notes;
}

static int
latest_first(const ListCell *a, const ListCell *b)
{
	return (int) ((const CqaSum *) lfirst(b))->node -
		   (int) ((const CqaSum *) lfirst(a))->node;
}

static List *
list_sum(List *sums, CqaSum *sum)
{
	if (sum->listed)
		return sums;
	sum->listed = true;
	sum->factor = CQA_SMALL(0);
	return lappend(sums, sum);
}

/*
 * A sum can be reached along many paths.  Each is visited once, after all the sums
 * that contain it have handed their factors down.
 */
Size
cqa_flatten_sums(CqaCircuit *circuit, const CqaMultiple *multiples, int count,
				 CqaTerm **terms, CqaNumber *constant)
{
	List *sums = NIL;
	ListCell *cell;
	Size nterms = 0;

	for (int i = 0; i < count; i++)
	{
		sums = list_sum(sums, multiples[i].sum);
		multiples[i].sum->factor =
			cqa_plus(multiples[i].sum->factor, multiples[i].factor);
	}
	for (int i = 0; i < list_length(sums); i++)
	{
		CqaSum *sum = list_nth(sums, i);

		cqa_work(1);
		if (sum->terms != NULL)
			nterms += circuit->nodes[sum->node].ninputs;
		else
			sums = list_sum(list_sum(sums, sum->parts[0].sum), sum->parts[1].sum);
	}
	list_sort(sums, latest_first);

	*terms = cqa_alloc(nterms, sizeof(CqaTerm));
	*constant = CQA_SMALL(0);
	nterms = 0;
	foreach(cell, sums)
	{
		CqaSum *sum = lfirst(cell);

		sum->listed = false;
		*constant =
			cqa_plus(*constant, cqa_number_multiply(sum->factor, sum->constant));
		for (uint32 i = 0; i < circuit->nodes[sum->node].ninputs; i++)
		{
			cqa_work(1);
			if (sum->terms != NULL)
				(*terms)[nterms++] =
					(CqaTerm){sum->terms[i].cond,
							  cqa_number_multiply(sum->factor, sum->terms[i].weight)};
			else
				sum->parts[i].sum->factor =
					cqa_plus(sum->parts[i].sum->factor,
							 cqa_number_multiply(sum->factor, sum->parts[i].factor));
		}
	}
	list_free(sums);
	return nterms;
}
