/*
 * circuit.c
 *	  Blocks and Boolean conditions, and walks over the graph that they form.
 *
 * An OR is the negated AND of its negated inputs.  The inputs of an AND are sorted,
 * which brings the choices of a block together, and these rules fold them:
 *
 *	  a, NOT a							is false
 *	  two choices of a block			is false
 *	  a choice, NOT another				is the first
 *	  NOT each choice of a block		is false
 *	  NOT each choice but one			is that one
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "solve/circuit.h"
#include "solve/graph.h"

/* An AND takes over the inputs of an AND below it if it then has at most so many. */
#define MERGED_INPUTS 8
#define MERGED_CHOICES_OF_ONE_BLOCK 64

/* An AND node, in the table that finds it by its inputs. */
typedef struct Conjunction
{
	uint32 node;
	uint32 hash;
	char status;
} Conjunction;

static inline uint32
hash_inputs(const CqaCircuit *circuit, uint32 number)
{
	const CqaGraphNode *node = &circuit->nodes[number];

	return hash_bytes((const unsigned char *) node->inputs,
					  (int) (Min(node->ninputs, 0x100000) * sizeof(CqaCond)));
}

static inline bool
have_same_inputs(const CqaCircuit *circuit, uint32 a, uint32 b)
{
	return circuit->nodes[a].ninputs == circuit->nodes[b].ninputs &&
		   memcmp(circuit->nodes[a].inputs, circuit->nodes[b].inputs,
				  circuit->nodes[a].ninputs * sizeof(CqaCond)) == 0;
}

#define SH_PREFIX conjunctions
#define SH_ELEMENT_TYPE Conjunction
#define SH_KEY_TYPE uint32
#define SH_KEY node
#define SH_HASH_KEY(table, key) hash_inputs((table)->private_data, key)
#define SH_EQUAL(table, a, b) have_same_inputs((table)->private_data, a, b)
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline void *
conjunctions_allocate(conjunctions_hash *type, Size size)
{
	MemoryContext caller = MemoryContextSwitchTo(type->ctx);
	void *entries = cqa_alloc0(size, 1);

	MemoryContextSwitchTo(caller);
	return entries;
}

static inline void
conjunctions_free(conjunctions_hash *type, void *pointer)
{
	pfree(pointer);
}

#define ST_SORT sort_conds
#define ST_ELEMENT_TYPE CqaCond
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "miscadmin.h"
#include "lib/sort_template.h"

CqaCircuit *
cqa_circuit_create(Size short_sum)
{
	CqaCircuit *circuit = palloc0(sizeof(CqaCircuit));

	circuit->context = CurrentMemoryContext;
	circuit->values =
		AllocSetContextCreate(circuit->context, "cqa sums", ALLOCSET_SMALL_SIZES);
	circuit->conjunctions = conjunctions_create(circuit->context, 16, circuit);
	circuit->last_identity = PG_UINT32_MAX;
	circuit->epoch = 1;
	circuit->short_sum = short_sum;

	/* An array grows in the context where it began. */
	CQA_RESERVE(circuit->nodes, circuit->nodes_capacity, 1);
	CQA_RESERVE(circuit->blocks, circuit->blocks_capacity, 1);
	CQA_RESERVE(circuit->conds, circuit->conds_capacity, 1);
	CQA_RESERVE(circuit->stack, circuit->stack_capacity, 1);
	CQA_RESERVE(circuit->reached, circuit->reached_capacity, 1);
	cqa_graph_add(circuit, (CqaGraphNode){.kind = CQA_GRAPH_FALSE});
	circuit->one = cqa_sum(circuit, &(CqaTerm){CQA_TRUE, CQA_SMALL(1)}, 1);
	return circuit;
}

uint32
cqa_graph_add(CqaCircuit *circuit, CqaGraphNode node)
{
	/* A problem can have twice as many nodes, and a condition needs one more bit. */
	if (circuit->nnodes >= PG_INT32_MAX / 2)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("query has too many conditions for cqa to hold in memory"));
	cqa_work(1);
	CQA_RESERVE(circuit->nodes, circuit->nodes_capacity, circuit->nnodes + 1);
	circuit->nodes[circuit->nnodes] = node;
	return circuit->nnodes++;
}

static void *
keep(CqaCircuit *circuit, const void *bytes, Size length)
{
	MemoryContext caller = MemoryContextSwitchTo(circuit->context);
	void *copy = cqa_arena_copy(&circuit->arena, bytes, length);

	MemoryContextSwitchTo(caller);
	return copy;
}

uint32
cqa_add_block(CqaCircuit *circuit, uint32 nchoices, const uint32 *copies)
{
	CqaGraphBlock block = {.first_node = circuit->nnodes, .nchoices = nchoices};
	bool even = true;

	Assert(nchoices > 0);
	for (uint32 i = 0; copies != NULL && i < nchoices; i++)
	{
		Assert(copies[i] > 0);
		block.total_copies += copies[i];
		even &= copies[i] == copies[0];
	}
	if (even)
		block.total_copies = nchoices;
	else
		block.copies = keep(circuit, copies, nchoices * sizeof(uint32));
	for (uint32 i = 0; i < (nchoices > 2 ? nchoices : nchoices - 1); i++)
		cqa_graph_add(circuit, (CqaGraphNode){.kind = CQA_GRAPH_CHOICE,
											  .block = circuit->nblocks});
	CQA_RESERVE(circuit->blocks, circuit->blocks_capacity, circuit->nblocks + 1);
	circuit->blocks[circuit->nblocks] = block;
	return circuit->nblocks++;
}

CqaCond
cqa_choice(CqaCircuit *circuit, uint32 block, uint32 choice)
{
	const CqaGraphBlock *entry = &circuit->blocks[block];

	Assert(block < circuit->nblocks && choice < entry->nchoices);
	if (entry->nchoices == 1)
		return CQA_TRUE;
	if (entry->nchoices == 2)
		return CQA_COND_OF(entry->first_node) + choice;
	return CQA_COND_OF(entry->first_node + choice);
}

/*
 * Folds the sorted, distinct conditions on the choices of one large block.  Returns
 * how many remain, or 0 if they exclude each other.
 */
static Size
fold_choices(const CqaGraphBlock *block, CqaCond *conds, Size count)
{
	CqaCond chosen = CQA_FALSE;
	uint32 spared = block->first_node;

	for (Size i = 0; i < count; i++)
	{
		if (CQA_IS_NEGATED(conds[i]))
			spared += CQA_NODE_OF(conds[i]) == spared;
		else if (chosen != CQA_FALSE)
			return 0;
		else
			chosen = conds[i];
	}
	if (chosen == CQA_FALSE && count + 1 != block->nchoices)
		return count == block->nchoices ? 0 : count;
	conds[0] = chosen != CQA_FALSE ? chosen : CQA_COND_OF(spared);
	return 1;
}

/* The AND of the first "count" entries of circuit->conds. */
static CqaCond
conjoin(CqaCircuit *circuit, Size count)
{
	CqaCond *conds = circuit->conds;
	Size distinct = 0;
	Conjunction *entry;
	uint32 made;
	bool found;

	cqa_work(count);
	sort_conds(conds, count);
	for (Size i = 0; i < count; i++)
	{
		CqaCond previous = distinct > 0 ? conds[distinct - 1] : CQA_TRUE;

		if (conds[i] == cqa_not(previous))
			return CQA_FALSE;
		if (conds[i] != previous)
			conds[distinct++] = conds[i];
	}
	count = 0;
	for (Size i = 0, end; i < distinct; i = end)
	{
		const CqaGraphNode *node = &circuit->nodes[CQA_NODE_OF(conds[i])];
		Size kept = 1;

		end = i + 1;
		if (node->kind == CQA_GRAPH_CHOICE && circuit->blocks[node->block].nchoices > 2)
		{
			const CqaGraphBlock *block = &circuit->blocks[node->block];

			while (end < distinct &&
				   CQA_NODE_OF(conds[end]) < block->first_node + block->nchoices)
				end++;
			kept = fold_choices(block, conds + i, end - i);
		}
		if (kept == 0)
			return CQA_FALSE;
		for (Size j = 0; j < kept; j++)
			conds[count++] = conds[i + j];
	}
	if (count <= 1)
		return count == 0 ? CQA_TRUE : conds[0];

	/* The node is taken back if it exists already. */
	made = cqa_graph_add(
		circuit,
		(CqaGraphNode){.kind = CQA_GRAPH_AND, .ninputs = count, .inputs = conds});
	entry = conjunctions_insert(circuit->conjunctions, made, &found);
	if (found)
		circuit->nnodes--;
	else
		circuit->nodes[made].inputs = keep(circuit, conds, count * sizeof(CqaCond));
	return CQA_COND_OF(entry->node);
}

static bool
is_about_one_block(const CqaCircuit *circuit, const CqaGraphNode *conjunction)
{
	const CqaGraphNode *first = &circuit->nodes[cqa_graph_input(conjunction, 0)];
	const CqaGraphNode *last =
		&circuit->nodes[cqa_graph_input(conjunction, conjunction->ninputs - 1)];

	return first->kind == CQA_GRAPH_CHOICE && last->kind == CQA_GRAPH_CHOICE &&
		   first->block == last->block;
}

/*
 * The AND of the conditions, or their OR if "flip" is 1.  Small ANDs are merged, so
 * that a join finds its contradictions.  ORs stay nested, unless they gather the
 * choices of one block, because a chain of them is easiest to search as a chain.
 */
static CqaCond
combine(CqaCircuit *circuit, const CqaCond *conds, Size count, CqaCond flip)
{
	Size total = 0;

	CQA_RESERVE(circuit->conds, circuit->conds_capacity,
				count + MERGED_CHOICES_OF_ONE_BLOCK);
	for (Size i = 0; i < count; i++)
	{
		CqaCond cond = conds[i] ^ flip;
		const CqaGraphNode *node = &circuit->nodes[CQA_NODE_OF(cond)];
		Size merged = total + node->ninputs + (count - i - 1);

		if (node->kind == CQA_GRAPH_AND && !CQA_IS_NEGATED(cond) &&
			((flip == 0 && merged <= MERGED_INPUTS) ||
			 (merged <= MERGED_CHOICES_OF_ONE_BLOCK &&
			  is_about_one_block(circuit, node))))
		{
			memcpy(circuit->conds + total, node->inputs,
				   node->ninputs * sizeof(CqaCond));
			total += node->ninputs;
		}
		else if (cond != CQA_TRUE)
			circuit->conds[total++] = cond;
	}
	return conjoin(circuit, total) ^ flip;
}

CqaCond
cqa_and(CqaCircuit *circuit, CqaCond a, CqaCond b)
{
	if (a == CQA_TRUE || b == CQA_TRUE || a == b)
		return a == CQA_TRUE ? b : a;
	if (a == CQA_FALSE || b == CQA_FALSE || a == cqa_not(b))
		return CQA_FALSE;
	return combine(circuit, (CqaCond[]){Min(a, b), Max(a, b)}, 2, 0);
}

CqaCond
cqa_or(CqaCircuit *circuit, CqaCond a, CqaCond b)
{
	if (a == CQA_FALSE || b == CQA_FALSE || a == b)
		return a == CQA_FALSE ? b : a;
	if (a == CQA_TRUE || b == CQA_TRUE || a == cqa_not(b))
		return CQA_TRUE;
	return combine(circuit, (CqaCond[]){Min(a, b), Max(a, b)}, 2, 1);
}

CqaCond
cqa_all(CqaCircuit *circuit, const CqaCond *conds, Size count)
{
	return combine(circuit, conds, count, 0);
}

CqaCond
cqa_any(CqaCircuit *circuit, const CqaCond *conds, Size count)
{
	return combine(circuit, conds, count, 1);
}

/* The conditions whose AND it is: its inputs, or itself alone. */
static uint32
conjuncts_of(const CqaCircuit *circuit, const CqaCond *cond, const CqaCond **conjuncts)
{
	const CqaGraphNode *node = &circuit->nodes[CQA_NODE_OF(*cond)];
	bool is_short_and = node->kind == CQA_GRAPH_AND && !CQA_IS_NEGATED(*cond) &&
						node->ninputs <= MERGED_INPUTS;

	*conjuncts = is_short_and ? node->inputs : cond;
	return is_short_and ? node->ninputs : 1;
}

CqaCond
cqa_assuming(CqaCircuit *circuit, CqaCond cond, CqaCond known)
{
	const CqaCond *conjuncts;
	const CqaCond *facts;
	uint32 nconjuncts = conjuncts_of(circuit, &cond, &conjuncts);
	uint32 nfacts = conjuncts_of(circuit, &known, &facts);
	CqaCond rest[MERGED_INPUTS];
	uint32 count = 0;

	for (uint32 i = 0; i < nconjuncts; i++)
	{
		bool is_known = conjuncts[i] == known;

		for (uint32 j = 0; j < nfacts; j++)
			is_known |= conjuncts[i] == facts[j];
		if (!is_known)
			rest[count++] = conjuncts[i];
	}
	return count == nconjuncts ? cond : cqa_all(circuit, rest, count);
}

/* Ends early, and returns true, at a choice whose block passes the test, if any. */
static pg_attribute_always_inline bool
reach(CqaCircuit *circuit, uint32 root, uint32 *count, CqaBlockTest test,
	  void *argument)
{
	Size depth = 0;

	if (root != 0 && circuit->nodes[root].mark == 0)
		circuit->stack[depth++] = (CqaVisit){root, 0};
	while (depth > 0)
	{
		CqaVisit *visit = &circuit->stack[depth - 1];
		CqaGraphNode *node = &circuit->nodes[visit->node];

		cqa_work(1);
		if (visit->next < node->ninputs)
		{
			uint32 input = cqa_graph_input(node, visit->next++);

			if (circuit->nodes[input].mark != 0)
				continue;
			CQA_RESERVE(circuit->stack, circuit->stack_capacity, depth + 1);
			circuit->stack[depth++] = (CqaVisit){input, 0};
			continue;
		}
		node->mark = 1;
		CQA_RESERVE(circuit->reached, circuit->reached_capacity, *count + 1);
		circuit->reached[(*count)++] = visit->node;
		depth--;
		if (test != NULL && node->kind == CQA_GRAPH_CHOICE &&
			test(node->block, argument))
			return true;
	}
	return false;
}

uint32
cqa_graph_reach(CqaCircuit *circuit, uint32 root, uint32 count)
{
	(void) reach(circuit, root, &count, NULL, NULL);
	return count;
}

void
cqa_graph_unmark(CqaCircuit *circuit, uint32 count)
{
	for (uint32 i = 0; i < count; i++)
		circuit->nodes[circuit->reached[i]].mark = 0;
}

bool
cqa_mentions(CqaCircuit *circuit, CqaCond cond, CqaBlockTest test, void *argument)
{
	uint32 count = 0;
	bool found = reach(circuit, CQA_NODE_OF(cond), &count, test, argument);

	cqa_graph_unmark(circuit, count);
	return found;
}
